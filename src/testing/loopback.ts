/** A free port that only this machine reaches. */
export const LOOPBACK = { host: "127.0.0.1", port: 0 } as const;

// All claims come from one machine and arrive at once, so nobody need wait ten seconds for a lock.
export const QUICK_LOCKS = { activationDelay: 50, pollInterval: 25 } as const;
