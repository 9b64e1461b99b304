# From the top of a checkout: docker compose -f docker/compose.yaml up --build --wait
name: kregret
services:
  db:
    build:
      context: ..
      dockerfile: docker/Dockerfile
      target: demo
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-kregret}
    ports:
      - "127.0.0.1:5433:5432"
    healthcheck:
      # Over TCP, which is off until the demo's tables are loaded.
      test: pg_isready --host 127.0.0.1
      interval: 2s
      retries: 30
