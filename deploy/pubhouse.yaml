# What every server and worker of compose.yaml reads. See docs/configuration.md and docs/hub.md.
# publicUrl: https://dl.example.com
targets:
  main: {}
