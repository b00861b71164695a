/** A mail that invites `address`. Its answer bears `<UID@example.com>` in In-Reply-To. */
export function invitation(address: string, uid: string): string {
  return `From: ann@example.com
To: ${address}
Message-ID: <${uid}@example.com>
Content-Type: text/calendar; charset=utf-8; method=REQUEST

BEGIN:VCALENDAR
VERSION:2.0
PRODID:-//Example//EN
METHOD:REQUEST
BEGIN:VEVENT
UID:${uid}
DTSTAMP:20260101T000000Z
DTSTART:20990303T100000Z
DTEND:20990303T110000Z
SUMMARY:Planning
ORGANIZER:mailto:ann@example.com
ATTENDEE:mailto:${address}
END:VEVENT
END:VCALENDAR
`.replaceAll('\n', '\r\n');
}
