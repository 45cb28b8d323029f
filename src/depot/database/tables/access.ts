export interface AccessTables {
  users: {
    login: string;
    /** Random, so that a later user of the same login is somebody else. */
    id: string;
    name: string;
    password_hash: string | null;
    /** New with each password. A certificate from a login holds it, and is void without it. */
    password_stamp: string;
  };
  api_tokens: {
    id: string;
    /** The SHA-256 of the secret. */
    hash: string;
    login: string;
    name: string;
    /** JSON. Null for all of the account's. */
    targets: string | null;
    created_at: number;
    expires_at: number | null;
    last_used_at: number | null;
  };
  /** `hash` is the SHA-256 of the cookie. A session ends when its user's stamp changes. */
  web_sessions: { hash: string; login: string; password_stamp: string; expires_at: number };
  roles: { id: string; display_name: string; description: string | null };
  user_roles: { login: string; role: string };
  /** `holder` is a login or a role's id. `resource` starts and ends with a slash. */
  grants: {
    kind: "user" | "role";
    holder: string;
    resource: string;
    operation: "CREATE" | "READ" | "UPDATE" | "DELETE" | "EXECUTE";
  };
}
