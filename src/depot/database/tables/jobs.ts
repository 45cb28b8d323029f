export interface JobTables {
  jobs: {
    id: string;
    number: number;
    command: string;
    target: string;
    submitter: string;
    /** The caller's own name for the request, by which a repeat is recognised. */
    request_key: string | null;
    /** JSON: the sources as people see them. */
    sources: string;
    state: string;
    /** The queue's task that runs it, while there is one. */
    task_id: string | null;
    /** When it next needs a task. */
    due_at: number | null;
    /** Counts its runs. Only the latest may write. */
    run: number;
    /** How many runs in a row have ended without a word. */
    crashes: number;
    cancel_asked: number;
    release_id: string | null;
    plan_digest: string | null;
    approver: string | null;
    approved_digest: string | null;
    commit_at: number | null;
    exit_code: number | null;
    created_at: number;
    finished_at: number | null;
  };
  /** JSON, which can be megabytes long. `result` is what the command prints with --json. */
  job_documents: { job_id: string; request: string; result: string | null };
  job_logs: { job_id: string; seq: number; record: string };
  /** What the collector was given, in pieces. */
  job_files: { job_id: string; name: string; seq: number; piece: Uint8Array };
  /** How far through the audit trail each webhook is. */
  webhook_cursors: {
    /** The SHA-256 of its URL, which may hold a secret. */
    id: string;
    /** The number of the last event that it is done with. */
    position: number;
    /** Of the next event. */
    failures: number;
    /** Nobody sends before this: it is the end of a pause, or of a sender's turn. */
    due_at: number;
    /** Counts the turns that were taken. Only the latest may write. */
    turn: number;
  };
  audit_events: {
    number: number;
    time: number;
    /** A login, or empty for the hub itself. */
    actor: string;
    action: string;
    target: string | null;
    /** JSON. */
    details: string;
  };
}
