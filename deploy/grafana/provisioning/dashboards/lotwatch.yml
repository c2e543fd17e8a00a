apiVersion: 1
providers:
  - {name: lotwatch, type: file, options: {path: /etc/grafana/dashboards}}
