# The Jellyfin companion and its database. In this folder: JELLYFIN_URL=… JELLYFIN_KEY=… docker compose up -d
services:
  companion:
    build: { context: ../.., target: jellyfin }
    restart: unless-stopped
    environment:
      JELLYFIN_URL: ${JELLYFIN_URL:?the address of your Jellyfin, as a container reaches it}
      JELLYFIN_KEY: ${JELLYFIN_KEY:?a key from its dashboard}
      DATABASE_URL: postgres://postgres@database/postgres
    networks: [default, private]
    depends_on:
      database: { condition: service_healthy }

  # It has no password, so only the companion's network reaches it.
  database:
    image: pgvector/pgvector:pg17
    restart: unless-stopped
    environment:
      POSTGRES_HOST_AUTH_METHOD: trust
    networks: [private]
    volumes: [data:/var/lib/postgresql/data]
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U postgres
      interval: 5s
      retries: 30

networks:
  private: { internal: true }

volumes:
  data:
