# Alerts show in Alertmanager's own page. Add your mail or chat settings to the receiver.
route:
  receiver: lab
  group_by: [alertname, lot, study]
  group_wait: 10s
  repeat_interval: 24h

receivers:
  - name: lab
