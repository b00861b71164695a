/** Whether iCalendar text has this UID, however it is folded and escaped. */
export function hasUid(text: string, uid: string): boolean {
  return text.replace(/\r|\n[ \t]|\\(?=[,;])/g, '').includes(`\nUID:${uid}\n`);
}
