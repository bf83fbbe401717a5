# docker compose up --detach --build
# Requests need "Authorization: Bearer $(docker compose exec -T bae cat /data/token)". See docs/operations.md.
services:
  bae:
    build: .
    restart: unless-stopped
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - data:/data
    # Unlike the default driver, this one rotates the log, which has a line for each request.
    logging:
      driver: local
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true

volumes:
  data:
