# Save this as docker-compose.override.yml beside Streamystats' own file, with this repository in ./pg_taste.
services:
  pg-taste:
    build:
      context: ./pg_taste
      target: cli
    command: refresh --every 5m
    restart: unless-stopped
    init: true
    depends_on:
      - vectorchord
    networks:
      - app-network
    environment:
      PGHOST: vectorchord
      PGUSER: ${POSTGRES_USER:-postgres}
      PGPASSWORD: ${POSTGRES_PASSWORD:-postgres}
      PGDATABASE: ${POSTGRES_DB:-streamystats}
