# docker compose up --detach --build
# Requests need "Authorization: Bearer $(docker compose exec bae cat /data/token)". See docs/operations.md.
services:
  bae:
    build: .
    restart: unless-stopped
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true

volumes:
  data:
