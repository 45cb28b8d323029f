export const API_ROOT = "/api/hub/v1";

export function jobPage(id: string): string {
  return `/hub/jobs/${encodeURIComponent(id)}`;
}
