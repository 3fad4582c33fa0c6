# hmcd and a Prometheus that watches it, both on this machine's loopback. In this folder:
#
#   docker compose run --rm -T hmcd token add prometheus > prometheus.token
#   docker compose up --detach
#   docker compose exec hmcd hmcd token add USER
name: hmcd

services:
  hmcd:
    build: ..
    # Prometheus calls it by this service's name.
    command: [--listen, "0.0.0.0:7450", --http, "0.0.0.0:7451", --plaintext, --allow-host, hmcd]
    ports:
      - 127.0.0.1:7450:7450
      - 127.0.0.1:7451:7451
    volumes:
      - state:/var/lib/hmcd
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.42.0
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - metrics:/prometheus
    secrets: [hmcd_token]
    depends_on:
      hmcd:
        condition: service_healthy
    restart: unless-stopped

secrets:
  hmcd_token:
    file: prometheus.token

volumes:
  state:
  metrics:
