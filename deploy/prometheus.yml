scrape_configs:
  - job_name: hmcd
    scrape_interval: 15s
    authorization:
      credentials_file: /run/secrets/hmcd_token
    static_configs:
      - targets: ["hmcd:7451"]
