# Alerts on pressmon. `promtool test rules pressmon.rules.test.yml` tests them.

groups:
  - name: pressmon-service
    rules:
      - alert: PressmonDown
        expr: up{job="pressmon"} == 0
        for: 1m
        labels: { severity: critical, team: it }
        annotations:
          summary: "pressmon on {{ $labels.instance }} does not answer, so its presses may be unwatched"
          description: "See `systemctl status pressmon` and `journalctl -u pressmon`."

      - alert: PressmonNotScraped
        expr: absent(up{job="pressmon"})
        for: 5m
        labels: { severity: warning, team: it }
        annotations:
          summary: "Prometheus has no pressmon target"
          description: "Add the scrape job named pressmon."

      # A daemon that comes back within a minute never counts as down.
      - alert: PressmonRestarting
        expr: changes(process_start_time_seconds{job="pressmon"}[30m]) > 3
        labels: { severity: warning, team: it }
        annotations:
          summary: "pressmon on {{ $labels.instance }} keeps restarting"
          description: "See `journalctl -u pressmon`."

      - alert: PressmonBrokerDown
        expr: pressmon_mqtt_connected == 0
        for: 2m
        labels: { severity: critical, team: it }
        annotations:
          summary: "pressmon on {{ $labels.instance }} has no connection to its broker"
          description: "/readyz says why. Sheets over MQTT are not judged meanwhile."

      - alert: PressmonSessionLost
        expr: increase(pressmon_mqtt_sessions_lost_total[30m]) > 0
        labels: { severity: warning, team: it }
        annotations:
          summary: "The broker lost the session of pressmon on {{ $labels.instance }}"
          description: "Sheets that were waiting there were never judged. Turn on the broker's persistence."

      - alert: PressmonTopicRefused
        expr: pressmon_mqtt_topic_refused == 1
        for: 2m
        labels: { severity: warning, team: it }
        annotations:
          summary: "The broker refuses pressmon the topic {{ $labels.topic }}"
          description: "Give the daemon's user that topic in the broker's permissions."

      - alert: PressmonNoticesStuck
        expr: pressmon_notices_waiting > 0 and on (instance) increase(pressmon_notices_total{outcome="failed"}[10m]) > 0
        for: 5m
        labels: { severity: warning, team: it }
        annotations:
          summary: "pressmon on {{ $labels.instance }} cannot deliver its notices of alarms"
          description: "`pressmon notify` tries each address, and says why."

      # An instrument may be switched off between jobs.
      - alert: PressmonSourceDown
        expr: pressmon_source_up{source!="mqtt"} == 0 and on (instance, press) pressmon_job_running == 1
        for: 2m
        labels: { severity: critical, team: it }
        annotations:
          summary: "The {{ $labels.source }} source of {{ $labels.press }} cannot be read"
          description: "Check the cable, the serial server or the share."

      - alert: PressmonRejections
        expr: >-
          increase(pressmon_messages_total{outcome="rejected"}[10m]) > ignoring (outcome)
          0.05 * sum without (outcome) (increase(pressmon_messages_total[10m]))
        for: 2m
        labels: { severity: warning, team: it }
        annotations:
          summary: "Over 5 % of what {{ $labels.press }} sends by {{ $labels.source }} is refused"
          description: "/api/presses/{{ $labels.press }}/rejections says why."

      - alert: PressmonUnknownPress
        expr: increase(pressmon_unknown_press_messages_total[10m]) > 0
        labels: { severity: warning, team: it }
        annotations:
          summary: "pressmon on {{ $labels.instance }} gets sheets of a press that it does not know"
          description: "Mend the topic at the gateway, or add the press. The log names it."

      - alert: PressmonSheetsMissed
        expr: >-
          increase(pressmon_sheets_missed_total[10m]) > 20 and
          increase(pressmon_sheets_missed_total[10m]) < sum without (verdict) (increase(pressmon_sheets_total[10m]))
        labels: { severity: warning, team: it }
        annotations:
          summary: "Sheet numbers of {{ $labels.press }} are being skipped"
          description: "Check the gateway, and the broker's log for dropped messages."

      # A backlog waits at the broker, which sends a window of 20 or more ahead: so the queue is never short.
      - alert: PressmonBacklog
        expr: >-
          min_over_time(pressmon_queue_messages[2m]) >= 10 or
          rate(pressmon_processing_seconds_sum[5m]) / rate(pressmon_processing_seconds_count[5m]) > 1
        for: 3m
        labels: { severity: critical, team: it }
        annotations:
          summary: "pressmon on {{ $labels.instance }} is behind, so alarms come late"
          description: "Look for a slow disk or a busy processor."

      - alert: PressmonResultsDropped
        expr: sum without (topic) (increase(pressmon_outbox_dropped_total[10m])) > 0
        labels: { severity: warning, team: it }
        annotations:
          summary: "pressmon on {{ $labels.instance }} drops messages that its broker has not taken"
          description: "Bring the broker back. The sheets are still in the store."

      - alert: PressmonStoreFailing
        expr: pressmon_store_up == 0
        for: 1m
        labels: { severity: critical, team: it }
        annotations:
          summary: "The store on {{ $labels.instance }} is failing, so no sheet is judged"
          description: "Free some disk space, or see the log."

      # The store stops growing at its cap, so the disk must hold the rest of that, and 1 GB.
      - alert: PressmonDiskLow
        expr: pressmon_store_free_bytes < 1e9 + clamp_min(pressmon_store_limit_bytes - pressmon_store_size_bytes, 0)
        for: 10m
        labels: { severity: warning, team: it }
        annotations:
          summary: "The disk on {{ $labels.instance }} may fill before the store reaches its cap"
          description: "Free some space, or lower max_size_mb and reload."

      - alert: PressmonReloadFailed
        expr: pressmon_config_last_reload_successful == 0
        for: 5m
        labels: { severity: warning, team: it }
        annotations:
          summary: "pressmon on {{ $labels.instance }} refused its new configuration"
          description: "The old one is in force, but the next start may fail. The log says why."

      - alert: PressmonInternalErrors
        expr: increase(pressmon_internal_errors_total[1h]) > 0
        labels: { severity: warning, team: it }
        annotations:
          summary: "pressmon on {{ $labels.instance }} met a bug"
          description: "Please report the traceback in its log."

  - name: pressmon-print
    rules:
      # The daemon knows the pace of each source, and whether the press was stopped on purpose.
      - alert: PressmonNoData
        expr: pressmon_alarms_active{cause="no_data", severity="alarm"} > 0
        for: 5m
        labels: { severity: warning, team: pressroom }
        annotations:
          summary: "A job is on {{ $labels.press }}, but no readings come"
          description: "Check the instrument, or end the job if the press has finished."

      # The console tells the operator at once. This tells the shift lead that it has not been mended.
      - alert: PressmonAlarmStanding
        expr: pressmon_alarms_active{cause!="no_data", severity="alarm"} > 0
        for: 5m
        labels: { severity: critical, team: pressroom }
        annotations:
          summary: "An alarm ({{ $labels.cause }}) has stood on {{ $labels.press }} for 5 minutes"
          description: "The console says what to do."
