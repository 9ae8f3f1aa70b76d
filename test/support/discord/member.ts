export function memberJson(user: { id: string }, roles: string[] = []) {
  return { user, roles, joined_at: "2024-01-01T00:00:00.000Z", flags: 0 };
}
