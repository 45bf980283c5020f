# rlimd's configuration. Each commented value is the default, unless it says "for example".
# Check a change with `rlimd --config FILE --check-config`; SIGHUP reloads it.

# listen: [127.0.0.1:7546]
# Any other host than loopback needs tokens or allow_anonymous.
# For example: named_token_file: /etc/rlim/named-tokens
# For example: token_file: /etc/rlim/tokens
# allow_anonymous: false
# An address such as tls://0.0.0.0:7547 is encrypted, and needs these two.
# For example: tls_certificate: /etc/rlim/certificate.pem
# For example: tls_key: /etc/rlim/key.pem

# People cancel and delete only their own jobs. Without this line, everyone may.
job_access: owner
# admins: []

# For example: state_dir: /var/lib/rlim
# workers: 0
# worker_priority: idle
# instruction_set: auto
# log_level: info
# shutdown_grace: 3

preload:
  - {order: 3, k: 16}

limits:
  # order: 32
  # k: 1024
  # n: 4096
  # molecules: 1e15
  # taps: 100000
  # frame_bytes: 24 MiB
  # table_cache_bytes: 256 MiB
  # memory_bytes: 768 MiB
  # client_memory_bytes: 256 MiB
  # connections: 1024
  # requests_in_flight: 128
  # streams: 256
  # queued_jobs: 1000
  # sweep_points: 100000
  # frame_timeout: 30
  # login_timeout: 5
