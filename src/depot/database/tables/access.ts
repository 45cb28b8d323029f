export interface AccessTables {
  users: { login: string; name: string; password_hash: string | null };
}
