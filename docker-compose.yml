# A Neo4j of your own, in place of the private one. See docs/server.md.
services:
  neo4j:
    image: neo4j:5.26-community
    # The image would refuse a password that holds a slash, and print it to the log. This refuses it quietly.
    entrypoint:
      - tini
      - -g
      - --
      - sh
      - -c
      - |
        case "$$NEO4J_AUTH" in */*/*) echo "NEO4J_PASSWORD must not hold a slash" >&2; exit 1;; esac
        exec /startup/docker-entrypoint.sh neo4j
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 or more characters, with no slash}"
      NEO4J_server_memory_heap_max__size: 2g
      NEO4J_server_memory_pagecache_size: 2g
      NEO4J_db_tx__log_rotation_retention__policy: keep_none
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_bolt_telemetry_enabled: "false"
    volumes:
      - data:/data
    healthcheck:
      test: ["CMD-SHELL", "wget -q --spider http://127.0.0.1:7474"]
      interval: 5s
      timeout: 5s
      retries: 24
    restart: unless-stopped

volumes:
  data:
