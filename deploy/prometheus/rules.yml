# Every worker reports every lot, so lot rules take the maximum over workers and fire once a lot.
groups:
  - name: lotwatch-lots
    rules:
      # News, not a state: it lasts half an hour, so that the next shift notifies again.
      - alert: LotCompletionShifted
        expr: time() - max by (lot) (lotwatch_lot_alert_timestamp_seconds{kind="completion_shift"}) < 1800 unless on (lot) lotwatch_lot_alerts_muted{kind="completion_shift"}
        labels: {severity: warning}
        annotations:
          summary: "The expected end of lot {{ $labels.lot }} has moved"

      - alert: LotDeadlineAtRisk
        expr: max by (lot) (lotwatch_lot_alerts_active{kind="deadline_at_risk"}) > 0 unless on (lot) lotwatch_lot_alerts_muted{kind="deadline_at_risk"}
        labels: {severity: warning}
        annotations:
          summary: "Lot {{ $labels.lot }} is likely to miss its deadline"

      - alert: LotCanStop
        expr: max by (lot) (lotwatch_lot_stop) > 0 unless on (lot) lotwatch_lot_alerts_muted{kind="stop_recommended"}
        labels: {severity: info}
        annotations:
          summary: "Lot {{ $labels.lot }} has a verdict, or has reached its goal or its end"

      - alert: LotInDoubt
        expr: max by (lot) (lotwatch_lot_doubts) > 0 unless on (lot) lotwatch_lot_alerts_muted{kind="doubt"}
        labels: {severity: warning}
        annotations:
          summary: "The events of lot {{ $labels.lot }} are in doubt"

      - alert: LotNeedsAttention
        expr: max by (lot, kind) (lotwatch_lot_alerts_active{kind=~"verdict_withdrawn|sample_size|model_contradicted|shape_contradicted|weak_fraction|paths_bending|stray_unit|pass_unlikely|verdict_unlikely|failure_overdue|rig_silent"}) > 0 unless on (lot, kind) lotwatch_lot_alerts_muted
        labels: {severity: warning}
        annotations:
          summary: "Lot {{ $labels.lot }}: {{ $labels.kind }}"

  - name: lotwatch-studies
    rules:
      - alert: StudyCompletionShifted
        expr: time() - max by (study) (lotwatch_study_alert_timestamp_seconds{kind="completion_shift"}) < 1800 unless on (study) lotwatch_study_alerts_muted{kind="completion_shift"}
        labels: {severity: warning}
        annotations:
          summary: "The expected end of study {{ $labels.study }} has moved"

      - alert: StudyCanStop
        expr: max by (study) (lotwatch_study_stop) > 0 unless on (study) lotwatch_study_alerts_muted{kind="stop_recommended"}
        labels: {severity: info}
        annotations:
          summary: "Study {{ $labels.study }} has a verdict, or has reached its end"

      - alert: StudyNeedsAttention
        expr: max by (study, kind) (lotwatch_study_alerts_active{kind=~"doubt|verdict_withdrawn|relation_contradicted|cell_overstressed|sigma_differs|pass_unlikely|verdict_unlikely"}) > 0 unless on (study, kind) lotwatch_study_alerts_muted
        labels: {severity: warning}
        annotations:
          summary: "Study {{ $labels.study }}: {{ $labels.kind }}"

  - name: lotwatch-service
    rules:
      - alert: LotwatchDown
        expr: up{job="lotwatch"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} or its database does not answer"

      - alert: LotwatchSourceDown
        expr: lotwatch_source_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is not reading from {{ $labels.source }}"

      - alert: LotwatchOutboxStuck
        expr: max by (channel) (min_over_time(lotwatch_outbox_messages[15m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Messages for {{ $labels.channel }} are not being delivered"

      # A loss found at start-up is there from the first scrape, and shows no increase.
      - alert: LotwatchMessagesLost
        expr: increase(lotwatch_losses_total[1h]) > 0 or (lotwatch_losses_total > 0 unless lotwatch_losses_total offset 1h)
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} may have lost messages of {{ $labels.part }}; see its log"

      - alert: LotwatchBehind
        expr: max(avg_over_time(lotwatch_lots_behind[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Clock events come faster than lots are assessed, so scrapes leave lots out

      - alert: LotwatchEventsRefused
        expr: sum(increase(lotwatch_events_total{outcome="rejected"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Events were refused; see /api/v1/refused"
