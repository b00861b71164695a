# The configuration of every rsvpd container. The variables come from .env, beside docker-compose.yml.
store: postgres://rsvpd:${POSTGRES_PASSWORD}@postgres:5432/rsvpd
queue: redis://redis:6379
http:
  listen: 0.0.0.0:8025
  token: ${RSVPD_TOKEN}

accounts:
  - address: room@example.org
    name: Room 1
    timezone: Europe/Berlin
    imap:
      host: imap.example.org
      password: ${ROOM_PASSWORD}
    smtp:
      host: smtp.example.org
    policy:
      answer: accept-if-free
      from: [example.org]
