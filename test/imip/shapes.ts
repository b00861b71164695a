import {
  attached,
  base64,
  calendarPart,
  forwarded,
  ics,
  invitation,
  lines,
  message,
  multipart,
  nested,
  part,
  plain,
  signedData,
  TEXT,
  TITLE,
  winmail,
} from './support.js';

const INLINE = calendarPart();
const LATIN_1 = Buffer.from(ics(), 'latin1');
const SMIME = 'application/pkcs7-mime; smime-type=signed-data; name=smime.p7m';
const QUOTED = ics().replace('é', '=C3=a9').replace('union', 'un= \r\nion').replace('RSVP=', 'RSVP=3D');

const beside = (...parts: string[]) => multipart('mixed', TEXT, ...parts);
const parts = (boundary: string) => lines(`--${boundary}`, TEXT, `--${boundary}`, INLINE);

/** Bodies that each hold the one invitation named TITLE. */
export const SOUND_SHAPES = {
  'the whole body': INLINE,
  'an alternative': multipart('alternative', TEXT, INLINE),
  'upper case': beside(part('TEXT/CALENDAR; METHOD="request"', ics())),
  'an attached copy': beside(INLINE, part('application/ics', ics(), attached('invite.ics'))),
  'a copy with other line ends': beside(part('application/ics', ics().replaceAll('\r', '')), INLINE),
  'text/x-vcalendar': beside(part('text/x-vcalendar', ics())),
  ...Object.fromEntries(
    ['a.ICS', 'a.vcs', 'a.ifb', 'a.ical', '=?utf-8?B?w6kuaWNz?=', '=?iso-8859-1?Q?=E9=2Eics?='].map((name) => [
      `an attachment named ${name}`,
      beside(part('application/octet-stream', ics(), attached(name))),
    ]),
  ),
  'a name in the Content-Type': beside(part('text/plain; name=invite.ics', ics())),
  'a name in pieces': beside(
    part('application/pdf', ics(), "Content-Disposition: inline; filename*0*=utf-8''%C3%A9.i;\r\n filename*1=cs"),
  ),
  'quoted-printable': plain('text/calendar; method=REQUEST', QUOTED, 'Content-Transfer-Encoding: Quoted-Printable'),
  'base64 with a footer': `${INLINE}\r\n-- \r\nSent by the list\r\n`,
  'base64 padded on every line': plain(
    'text/calendar; method=REQUEST',
    lines(
      ...ics()
        .split(/(?<=\n)/)
        .map(base64),
    ),
    'Content-Transfer-Encoding: base64',
  ),
  'UTF-16': calendarPart(Buffer.from(ics(), 'utf16le')),
  'a detached signature': multipart('signed', beside(INLINE), part('application/pkcs7-signature', 'x')),
  'an opaque signature': part(SMIME, signedData(beside(INLINE), false)),
  'a streamed opaque signature': part(SMIME, signedData(beside(INLINE), true)),
  'forwarded mail': beside(forwarded(invitation())),
  'forwarded mail in base64': beside(part('application/octet-stream', invitation(), attached('Plan.eml'))),
  'a digest': multipart('digest', `\r\n${invitation()}`),
  'mail forwarded with its own calendar': beside(INLINE, forwarded(invitation())),
  'winmail.dat': beside(part('application/ms-tnef', winmail(TITLE))),
  'a calendar beside winmail.dat': beside(
    part('application/octet-stream', winmail('Copy'), attached('winmail.dat')),
    INLINE,
  ),
  'one boundary for two levels': plain(
    'multipart/mixed; boundary=b',
    lines('--b', plain('multipart/alternative; boundary=b', lines('--b', TEXT, '--b--')), '--b', INLINE, '--b--'),
  ),
  'a boundary that begins another': plain(
    'multipart/mixed; boundary=b',
    lines('--b \t', plain('multipart/alternative; boundary=b1', `${parts('b1')}--b1--`), '--b--'),
  ),
  '32 levels': nested(32, INLINE),
};

/** The same, with parameters that an IMAP server leaves out of its structure. */
export const LOOSE_SHAPES = {
  'parameters without semicolons': beside(part('text/calendar; method=REQUEST charset=iso-8859-1', LATIN_1)),
  'a name without quotes': beside(part('text/plain; name=my invite.ics', ics())),
};

/** The same, with the warning that each gets. */
export const DAMAGED_SHAPES: Record<string, [body: string, warning: string]> = {
  'no method parameter': [part('text/calendar', ics()), 'has no method parameter'],
  'another method parameter': [part('text/calendar; method=CANCEL', ics()), 'method=CANCEL, but METHOD:REQUEST counts'],
  'no METHOD': [calendarPart(ics({ method: '' })), 'has no METHOD'],
  'a wrong charset': [calendarPart(LATIN_1), 'read as Windows-1252'],
  'no closing boundary': [plain('multipart/mixed; boundary=b', parts('b')), 'lacks its closing boundary'],
  'another boundary': [plain('multipart/mixed; boundary=a', `${parts('b')}--b--`), 'does not keep to its boundary'],
  'no boundary parameter': [plain('multipart/mixed', `${parts('b')}--b--`), 'names no boundary'],
  'no boundary line': [plain('multipart/mixed; boundary=b', INLINE), 'does not keep to its boundary'],
  'undeclared base64': [plain('text/calendar; method=REQUEST', base64(ics())), 'Content-Transfer-Encoding'],
  'base64 in name only': [
    plain('text/calendar; method=REQUEST', ics(), 'Content-Transfer-Encoding: base64'),
    'Content-Transfer-Encoding',
  ],
  'no Content-Type': [`\r\n${ics()}`, 'sent as plain text'],
};

export const DAEMON = 'Mail Delivery System <MAILER-DAEMON@mx.example.net>';
export const RETURNED = invitation().replace('<one@', '<ours@');

export const status = (...recipients: string[][]) =>
  plain(
    'message/delivery-status',
    lines('Reporting-MTA: dns; mx.example.net', ...recipients.flatMap((one) => ['', ...one])),
  );

export const FAILED = ['Final-Recipient: rfc822; Room@example.org', 'Action: failed', 'Status: 5.1.1'];

export const report = (...inner: string[]) =>
  message(multipart('report; report-type=delivery-status', TEXT, ...inner), 'relay@example.net');

export const qmailBounce = (quote = RETURNED) =>
  message(
    lines(
      '',
      'This is a permanent error; I have given up.',
      '',
      '<room@example.org>:',
      'Sorry, no mailbox',
      'here.',
      '',
      '--- Below this line is a copy of the message.',
      '',
    ) + quote,
    DAEMON,
  );

export const WEB_LINK_MAIL = message(
  plain(
    'multipart/alternative; boundary=_000_A_',
    lines(
      '--_000_A_',
      part(
        'text/plain',
        'https://mail.example.com/owa/?itemid=A&path=/calendar/item\n\nSiehe https://mail.example.com/owa/?path=/options/popandimap',
      ),
      ...['--_000_A_', part('text/html', '<p>Link</p>'), '--_000_A_--'],
    ),
  ),
);
