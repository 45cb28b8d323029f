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
    attempts: number;
    cancel_asked: number;
    created_at: number;
    started_at: number | null;
    finished_at: number | null;
    /** JSON, as are the rest. */
    progress: string;
    spawned: string;
    result: string | null;
    error: string | null;
  };
  schedules: {
    id: string;
    repository: string;
    /** Empty for a sync. */
    distributor: string;
    schedule: string;
    /** JSON. */
    override_config: string;
    enabled: number;
    failure_threshold: number | null;
    consecutive_failures: number;
    total_run_count: number;
    remaining_runs: number | null;
    first_run: number;
    next_run: number | null;
    last_run_at: number | null;
    updated_at: number;
  };
}
