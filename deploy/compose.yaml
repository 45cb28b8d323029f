# Two servers, three workers, PostgreSQL and S3-compatible storage. docs/running.md says how to start it.

x-pubhouse: &pubhouse
  image: pubhouse
  build: { context: .., dockerfile: deploy/Containerfile }
  init: true
  restart: unless-stopped
  stop_grace_period: 40s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["./pubhouse.yaml:/etc/pubhouse/pubhouse.yaml:ro"]
  depends_on:
    database: { condition: service_healthy }
    storage: { condition: service_started }
  healthcheck:
    test:
      - CMD
      - node
      - -e
      - 'fetch("http://127.0.0.1:8080/readyz").then(({ ok }) => process.exit(ok ? 0 : 1))'
    interval: 15s
    timeout: 5s
    start_period: 30s

x-environment: &environment
  PUBHOUSE_CONFIG: /etc/pubhouse/pubhouse.yaml
  PUBHOUSE_DATABASE_URL: postgres://pubhouse:${DATABASE_PASSWORD:?set it in deploy/.env}@database/pubhouse
  # Clients cannot reach the storage, so downloads pass through the servers.
  PUBHOUSE_STORAGE_URL: s3://pubhouse?endpoint=http://storage:7070&redirect=false
  AWS_ACCESS_KEY_ID: pubhouse
  AWS_SECRET_ACCESS_KEY: ${STORAGE_PASSWORD:?set it in deploy/.env}

x-server: &server
  <<: *pubhouse
  command: [serve, --host, 0.0.0.0, --port, "8080", --no-worker]
  environment:
    <<: *environment
    PUBHOUSE_ADMIN_PASSWORD: ${PUBHOUSE_ADMIN_PASSWORD:?set it in deploy/.env}

services:
  # Plain HTTP on loopback, for a proxy that ends TLS.
  server-1:
    <<: *server
    ports: ["127.0.0.1:8081:8080"]
  server-2:
    <<: *server
    ports: ["127.0.0.1:8082:8080"]

  worker:
    <<: *pubhouse
    command: [worker, --concurrency, "4", --metrics-host, 0.0.0.0, --metrics-port, "8080"]
    # The variables that hold the targets' secrets go here.
    environment: *environment
    deploy: { replicas: 3 }

  database:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: pubhouse
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in deploy/.env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, pubhouse]
      interval: 5s

  storage:
    image: versity/versitygw
    restart: unless-stopped
    command: [posix, /buckets]
    environment:
      ROOT_ACCESS_KEY: pubhouse
      ROOT_SECRET_KEY: ${STORAGE_PASSWORD:?set it in deploy/.env}
    # Each directory is a bucket.
    volumes: ["storage:/buckets/pubhouse"]

volumes:
  database:
  storage:
