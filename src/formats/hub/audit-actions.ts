const FAMILIES = {
  job: ["submitted", "awaiting-approval", "approved", "scheduled", "cancelled", "finished"],
  release: ["published", "rolled-back", "needs-attention"],
  token: ["created", "revoked"],
  user: ["created", "renamed", "password-changed", "removed"],
  role: ["created", "changed", "removed", "joined", "left"],
  grant: ["added", "removed"],
};

export const ACTION_FORM = `Name an event such as release.published, or one of ${Object.keys(FAMILIES)
  .map((family) => `${family}.*`)
  .join(", ")}.`;

/** The actions of the audit trail that a name such as `job.approved` or `job.*` stands for. */
export function actionsMatching(pattern: string): string[] {
  return Object.entries(FAMILIES).flatMap(([family, deeds]) =>
    deeds.map((deed) => `${family}.${deed}`).filter((action) => [action, `${family}.*`].includes(pattern)),
  );
}
