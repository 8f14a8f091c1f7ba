# OSCULATE_API_KEYS=name:secret docker compose up --build --scale long-worker=4 --scale quick-worker=2

x-osculate: &osculate
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 20s
  volumes:
    - results:/data
  depends_on:
    redis:
      condition: service_healthy

x-worker: &worker
  <<: *osculate
  environment:
    OSCULATE_REDIS_URL: redis://redis:6379/0
  healthcheck:
    test: ["CMD", "osculate", "health", "worker"]
    interval: 30s
    timeout: 10s
    start_period: 2m

services:
  redis:
    image: redis:7.2-alpine
    restart: unless-stopped
    # Every write is on disk before it is answered, and nothing is evicted.
    command: ["redis-server", "--appendonly", "yes", "--appendfsync", "always", "--maxmemory-policy", "noeviction"]
    volumes:
      - redis:/data
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 5s
      timeout: 3s
      retries: 12

  api:
    <<: *osculate
    command: ["api", "--host", "0.0.0.0", "--port", "8000"]
    environment:
      OSCULATE_REDIS_URL: redis://redis:6379/0
      OSCULATE_API_KEYS: ${OSCULATE_API_KEYS:?set it to name:secret, with a secret of at least 16 characters}
    ports:
      - "${OSCULATE_PORT:-8000}:8000"
    healthcheck:
      test: ["CMD", "osculate", "health", "api", "--port", "8000"]
      interval: 15s
      timeout: 10s
      start_period: 2m

  long-worker:
    <<: *worker
    command: ["worker", "--workers", "1", "--queue", "long"]

  quick-worker:
    <<: *worker
    command: ["worker", "--workers", "1", "--queue", "quick"]

volumes:
  redis:
  results:
