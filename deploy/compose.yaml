# Needs ./site (from `msop init site`), ./secrets/passwords (from `mosquitto_passwd`) and
# ./secrets/mqtt-password. Both services use the host's network, so they listen on its loopback.
services:
  broker:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    network_mode: host
    volumes:
      - ./mosquitto/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ./mosquitto/acl:/etc/mosquitto/acl:ro
      - ./secrets/passwords:/etc/mosquitto/passwords:ro
      - broker-data:/mosquitto/data
    # The image owns /mosquitto/data; the shared configuration names /var/lib/mosquitto.
    command: ["sh", "-c", "ln -sfn /mosquitto/data /var/lib/mosquitto && exec mosquitto -c /mosquitto/config/mosquitto.conf"]

  msop:
    build: {context: .., dockerfile: deploy/Dockerfile}
    restart: unless-stopped
    network_mode: host
    depends_on: [broker]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    environment:
      MSOP_DATABASE: sqlite:////var/lib/msop/state.db
      MSOP_MQTT__HOST: 127.0.0.1
      MSOP_MQTT__USERNAME: msop
      MSOP_MQTT__PASSWORD_FILE: /run/secrets/mqtt-password
    secrets: [mqtt-password]
    volumes:
      - ./site:/etc/msop
      - msop-data:/var/lib/msop

secrets:
  mqtt-password: {file: ./secrets/mqtt-password}

volumes:
  broker-data:
  msop-data:
