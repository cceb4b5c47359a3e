# The Plex companion and its database. In this folder: PLEX_URL=… PLEX_TOKEN=… docker compose up -d
# For one run that then stops: docker compose run --rm companion --dry-run, or --once, or --uninstall.
services:
  companion:
    build: { context: ../.., target: plex }
    restart: unless-stopped
    environment:
      PLEX_URL: ${PLEX_URL:?the address of your Plex, as a container reaches it}
      PLEX_TOKEN: ${PLEX_TOKEN:?the token of its owner}
      PLEX_PINS: ${PLEX_PINS:-}
      PLEX_TV_URL: ${PLEX_TV_URL:-}
      PLEX_TIMEOUT_SECONDS: ${PLEX_TIMEOUT_SECONDS:-}
      DATABASE_URL: postgres://postgres@database/postgres
      COMPANION_PEOPLE: ${COMPANION_PEOPLE:-}
      COMPANION_LIBRARIES: ${COMPANION_LIBRARIES:-}
      COMPANION_LENGTH: ${COMPANION_LENGTH:-}
      COMPANION_FILMS_NAME: ${COMPANION_FILMS_NAME:-}
      COMPANION_SERIES_NAME: ${COMPANION_SERIES_NAME:-}
      COMPANION_LANGUAGE: ${COMPANION_LANGUAGE:-}
      COMPANION_MIXED: ${COMPANION_MIXED:-}
      COMPANION_MIXED_NAME: ${COMPANION_MIXED_NAME:-}
      COMPANION_PACK: ${COMPANION_PACK:-}
      COMPANION_EVERY: ${COMPANION_EVERY:-}
      COMPANION_ONCE: ${COMPANION_ONCE:-}
      COMPANION_DRY_RUN: ${COMPANION_DRY_RUN:-}
      COMPANION_UNINSTALL: ${COMPANION_UNINSTALL:-}
    # For a pack that you already have, set PACK_FOLDER to its folder and COMPANION_PACK to /packs/ and its name.
    volumes: ['${PACK_FOLDER:-.}:/packs:ro']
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
