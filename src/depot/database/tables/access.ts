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
