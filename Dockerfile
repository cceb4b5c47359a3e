# PostgreSQL with pgvector, pg_cron and pg_taste, all created in POSTGRES_DB on the first start.
# The target `cli` is the command line alone, for a database that runs elsewhere, and `jellyfin` and `plex` are the
# companions.
ARG NODE_IMAGE=docker.io/library/node:20-slim
ARG POSTGRES_IMAGE=docker.io/library/postgres:17

FROM ${NODE_IMAGE} AS cli
WORKDIR /pg-taste
COPY . .
RUN npm ci --no-audit --no-fund && npm prune --omit=dev --ignore-scripts && node dist/cli.js extension --out /extension
USER nobody
ENTRYPOINT ["node", "/pg-taste/dist/cli.js"]

FROM ${NODE_IMAGE} AS jellyfin
WORKDIR /pg-taste
COPY . .
RUN npm ci --no-audit --no-fund
USER nobody
ENTRYPOINT ["node", "--import", "tsx", "examples/jellyfin/main.ts"]

FROM jellyfin AS plex
ENTRYPOINT ["node", "--import", "tsx", "examples/plex/main.ts"]

FROM ${POSTGRES_IMAGE}
RUN apt-get update \
 && apt-get install -y --no-install-recommends "postgresql-$PG_MAJOR-pgvector" "postgresql-$PG_MAJOR-cron" \
 && rm -rf /var/lib/apt/lists/*
COPY --from=cli /extension/ /usr/share/postgresql/${PG_MAJOR}/extension/
COPY docker/first-start.sh /docker-entrypoint-initdb.d/10-pg-taste.sh
