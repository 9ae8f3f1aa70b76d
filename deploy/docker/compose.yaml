services:
  relay:
    image: discord-event-relay
    build:
      context: ../..
      dockerfile: deploy/docker/Dockerfile
    env_file: ../../.env
    # These win over .env, whose values for them describe the host.
    environment:
      DATA_DIR: /data
      HOST: ""
      PORT: "8080"
    ports:
      # For a reverse proxy on this machine. "8080:8080" takes requests directly.
      - "127.0.0.1:8080:8080"
    volumes:
      - data:/data
    # The limited on-failure policy would leave Relay stopped after a reboot. A crash loop cannot
    # cost the token: the bot does not log in when Discord reports no logins left for the day.
    restart: unless-stopped
    # Finishing the requests and posts under way can take about 20 s.
    stop_grace_period: 45s
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    logging:
      driver: local

  # HTTPS with its own certificate: docker compose --env-file ../../.env --profile https up
  caddy:
    image: caddy:2
    profiles:
      - https
    environment:
      PUBLIC_URL: ${PUBLIC_URL:-}
    ports:
      - "80:80"
      - "443:443"
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    restart: unless-stopped
    logging:
      driver: local

volumes:
  certificates:
    name: relay-certificates
  data:
    # Otherwise it is named after this folder, which other projects have too.
    name: relay-data
