# Set POSTGRES_PASSWORD and FLUXDESIGN_API_KEYS in the environment or in .env, then:
#   docker compose up --build --scale worker=4
x-service: &service
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  depends_on:
    database:
      condition: service_healthy

x-store: &store
  FLUXDESIGN_DATABASE_URL: postgresql://fluxdesign@database:5432/fluxdesign
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}

services:
  api:
    <<: *service
    command: ["serve", "--host", "0.0.0.0", "--port", "8000", "--workers", "0"]
    environment:
      <<: *store
      FLUXDESIGN_API_KEYS: ${FLUXDESIGN_API_KEYS:?set FLUXDESIGN_API_KEYS}
    ports:
      - "${PUBLISH_ON:-127.0.0.1:8000}:8000"

  worker:
    <<: *service
    command: ["worker"]
    environment:
      <<: *store
    # A worker has no port. /readyz and /metrics count the live ones.
    healthcheck:
      disable: true

  database:
    image: postgres:15.10-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: fluxdesign
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - jobs:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "fluxdesign"]
      interval: 3s
      retries: 20

volumes:
  jobs:
