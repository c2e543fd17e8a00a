# promtool test rules rules_test.yml
rule_files: [rules.yml]

tests:
  - name: two workers raise one alert a lot
    interval: 1m
    input_series:
      - {series: 'lotwatch_lot_alert_timestamp_seconds{lot="A",kind="completion_shift",instance="1"}', values: "_x4 300x54 3600x9"}
      - {series: 'lotwatch_lot_alert_timestamp_seconds{lot="A",kind="completion_shift",instance="2"}', values: "_x4 300x54 3600x9"}
      - {series: 'lotwatch_lot_alerts_active{lot="A",kind="deadline_at_risk",instance="1"}', values: "0 1x9"}
      - {series: 'lotwatch_lot_alerts_active{lot="A",kind="deadline_at_risk",instance="2"}', values: "0 1x9"}
      - {series: 'lotwatch_lot_alerts_active{lot="B",kind="rig_silent",instance="1"}', values: "0 1x9"}
      - {series: 'lotwatch_lot_alerts_active{lot="B",kind="rig_silent",instance="2"}', values: "0 1x9"}
      - {series: 'lotwatch_lot_alerts_active{lot="C",kind="rig_silent",instance="1"}', values: "1x9"}
      - {series: 'lotwatch_lot_alerts_muted{lot="C",kind="rig_silent",instance="1"}', values: "1x9"}
      - {series: 'lotwatch_lot_stop{lot="A",instance="1"}', values: "0x9"}
      - {series: 'lotwatch_lot_stop{lot="B",instance="1"}', values: "1x9"}
      - {series: 'lotwatch_lot_stop{lot="B",instance="2"}', values: "1x9"}
    alert_rule_test:
      - alertname: LotCompletionShifted
        eval_time: 6m
        exp_alerts: &shifted
          - exp_labels: {lot: A, severity: warning}
            exp_annotations: {summary: The expected end of lot A has moved}
      - {alertname: LotCompletionShifted, eval_time: 50m, exp_alerts: []}
      - {alertname: LotCompletionShifted, eval_time: 62m, exp_alerts: *shifted}
      - {alertname: LotDeadlineAtRisk, eval_time: 0m, exp_alerts: []}
      - alertname: LotDeadlineAtRisk
        eval_time: 2m
        exp_alerts:
          - exp_labels: {lot: A, severity: warning}
            exp_annotations: {summary: Lot A is likely to miss its deadline}
      - alertname: LotNeedsAttention
        eval_time: 2m
        exp_alerts:
          - exp_labels: {lot: B, kind: rig_silent, severity: warning}
            exp_annotations: {summary: "Lot B: rig_silent"}
      - alertname: LotCanStop
        eval_time: 2m
        exp_alerts:
          - exp_labels: {lot: B, severity: info}
            exp_annotations: {summary: "Lot B has a verdict, or has reached its goal or its end"}

  - name: the service's own troubles
    interval: 1m
    input_series:
      - {series: 'up{job="lotwatch",instance="1"}', values: "1 0x9"}
      - {series: 'lotwatch_source_up{source="kafka",instance="2"}', values: "1 0x9"}
      - {series: 'lotwatch_outbox_messages{channel="notify-1",instance="1"}', values: "2x40"}
      - {series: 'lotwatch_outbox_messages{channel="notify-1",instance="2"}', values: "2x40"}
      - {series: 'lotwatch_events_total{outcome="rejected",instance="1"}', values: "0 0 3x40"}
      - {series: 'lotwatch_lots_behind{instance="2"}', values: "9 0 0 0 0 9 0 0 0 0 9 0 0 0 0 9 0x20"}
    alert_rule_test:
      - {alertname: LotwatchBehind, eval_time: 9m, exp_alerts: []}
      - alertname: LotwatchBehind
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Clock events come faster than lots are assessed, so scrapes leave lots out
      - {alertname: LotwatchDown, eval_time: 2m, exp_alerts: []}
      - alertname: LotwatchDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {job: lotwatch, instance: "1", severity: critical}
            exp_annotations: {summary: 1 or its database does not answer}
      - alertname: LotwatchSourceDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {source: kafka, instance: "2", severity: critical}
            exp_annotations: {summary: 2 is not reading from kafka}
      - alertname: LotwatchOutboxStuck
        eval_time: 20m
        exp_alerts:
          - exp_labels: {channel: notify-1, severity: warning}
            exp_annotations: {summary: Messages for notify-1 are not being delivered}
      - alertname: LotwatchEventsRefused
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Events were refused; see /api/v1/refused}
      - {alertname: LotwatchEventsRefused, eval_time: 30m, exp_alerts: []}

  - name: doubts and losses
    interval: 1m
    input_series:
      - {series: 'lotwatch_lot_doubts{lot="A",instance="1"}', values: "0 2 0"}
      - {series: 'lotwatch_losses_total{part="mqtt",instance="1"}', values: "1x200"}
    alert_rule_test:
      - alertname: LotInDoubt
        eval_time: 1m
        exp_alerts:
          - exp_labels: {lot: A, severity: warning}
            exp_annotations: {summary: The events of lot A are in doubt}
      - {alertname: LotInDoubt, eval_time: 2m, exp_alerts: []}
      - alertname: LotwatchMessagesLost
        eval_time: 5m
        exp_alerts:
          - exp_labels: {part: mqtt, instance: "1", severity: critical}
            exp_annotations: {summary: 1 may have lost messages of mqtt; see its log}
      - {alertname: LotwatchMessagesLost, eval_time: 90m, exp_alerts: []}

  - name: studies
    interval: 1m
    input_series:
      - {series: 'lotwatch_study_alert_timestamp_seconds{study="S",kind="completion_shift",instance="1"}', values: "60x59"}
      - {series: 'lotwatch_study_alerts_active{study="S",kind="cell_overstressed",instance="1"}', values: "0 1x9"}
      - {series: 'lotwatch_study_alerts_active{study="S",kind="cell_overstressed",instance="2"}', values: "0 1x9"}
      - {series: 'lotwatch_study_alerts_active{study="S",kind="test_complete",instance="1"}', values: "1x9"}
      - {series: 'lotwatch_study_alerts_active{study="S",kind="sigma_differs",instance="1"}', values: "1x9"}
      - {series: 'lotwatch_study_alerts_muted{study="S",kind="sigma_differs",instance="1"}', values: "1x9"}
      - {series: 'lotwatch_study_stop{study="S",instance="1"}', values: "0 1x9"}
    alert_rule_test:
      - alertname: StudyCompletionShifted
        eval_time: 2m
        exp_alerts:
          - exp_labels: {study: S, severity: warning}
            exp_annotations: {summary: The expected end of study S has moved}
      - {alertname: StudyCompletionShifted, eval_time: 40m, exp_alerts: []}
      - alertname: StudyNeedsAttention
        eval_time: 2m
        exp_alerts:
          - exp_labels: {study: S, kind: cell_overstressed, severity: warning}
            exp_annotations: {summary: "Study S: cell_overstressed"}
      - {alertname: StudyCanStop, eval_time: 0m, exp_alerts: []}
      - alertname: StudyCanStop
        eval_time: 2m
        exp_alerts:
          - exp_labels: {study: S, severity: info}
            exp_annotations: {summary: "Study S has a verdict, or has reached its end"}
