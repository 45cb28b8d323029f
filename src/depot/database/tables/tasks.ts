export interface TaskTables {
  tasks: {
    id: string;
    number: number;
    action: string;
    /** JSON. Emptied when the task ends, since it may hold a password. */
    args: string;
    /** Tasks with the same resource run one at a time, in order. */
    resource: string | null;
    /** JSON. */
    tags: string;
    group_id: string | null;
    schedule_id: string | null;
    state: string;
    /** The session that runs it. */
    owner: string | null;
    worker: string | null;
    /** How often it was started, not counting the runs that an orderly stop cut short. */
    attempts: number;
    cancel_asked: number;
    created_at: number;
    started_at: number | null;
    finished_at: number | null;
    /** JSON, as are the rest. */
    progress: string;
    spawned: string;
    error: string | null;
    result: string | null;
  };
  workers: {
    id: string;
    name: string;
    /** Its process's session. */
    owner: string;
    heartbeat_at: number;
  };
  schedules: {
    id: string;
    number: number;
    repository: string;
    /** Empty for a sync. */
    distributor: string;
    /** An ISO 8601 interval, as it was given. */
    schedule: string;
    /** JSON. May hold secrets. */
    override_config: string;
    enabled: number;
    failure_threshold: number | null;
    consecutive_failures: number;
    total_run_count: number;
    remaining_runs: number | null;
    /** Every run lies a whole number of periods after it. */
    first_run: number;
    /** Null when no runs remain. */
    next_run: number | null;
    last_run_at: number | null;
    updated_at: number;
  };
}
