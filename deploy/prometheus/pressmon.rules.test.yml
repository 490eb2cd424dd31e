# Each alert stays quiet, fires and ends. A series has one value a minute.

rule_files: [pressmon.rules.yml]
evaluation_interval: 1m

tests:
  - name: "PressmonDown: a restart is let pass"
    interval: 1m
    input_series:
      - series: 'up{job="pressmon",instance="hall:9464"}'
        values: 1 0 1 1 0x5 1x9
    alert_rule_test:
      - { eval_time: 2m, alertname: PressmonDown }
      - { eval_time: 4m, alertname: PressmonDown }
      - eval_time: 6m
        alertname: PressmonDown
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: critical, team: it }
            exp_annotations:
              summary: "pressmon on hall:9464 does not answer, so its presses may be unwatched"
              description: "See `systemctl status pressmon` and `journalctl -u pressmon`."
      - { eval_time: 11m, alertname: PressmonDown }

  - name: "PressmonNotScraped: the job is taken out, and put back"
    interval: 1m
    input_series:
      - series: 'up{job="pressmon",instance="hall:9464"}'
        values: 1 1 stale _x9 1x5
    alert_rule_test:
      - { eval_time: 1m, alertname: PressmonNotScraped }
      - { eval_time: 6m, alertname: PressmonNotScraped }
      - eval_time: 8m
        alertname: PressmonNotScraped
        exp_alerts:
          - exp_labels: { job: pressmon, severity: warning, team: it }
            exp_annotations:
              summary: "Prometheus has no pressmon target"
              description: "Add the scrape job named pressmon."
      - { eval_time: 13m, alertname: PressmonNotScraped }

  - name: "PressmonRestarting: three starts are let pass"
    interval: 1m
    input_series:
      - series: 'process_start_time_seconds{job="pressmon",instance="hall:9464"}'
        values: 1 2 3 4 4 4 5x40
    alert_rule_test:
      - { eval_time: 5m, alertname: PressmonRestarting }
      - eval_time: 7m
        alertname: PressmonRestarting
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: warning, team: it }
            exp_annotations:
              summary: "pressmon on hall:9464 keeps restarting"
              description: "See `journalctl -u pressmon`."
      - { eval_time: 40m, alertname: PressmonRestarting }

  - name: "PressmonBrokerDown: a restart of the broker is let pass"
    interval: 1m
    input_series:
      - series: 'pressmon_mqtt_connected{job="pressmon",instance="hall:9464"}'
        values: 1 0 1 0x5 1x5
    alert_rule_test:
      - { eval_time: 2m, alertname: PressmonBrokerDown }
      - { eval_time: 4m, alertname: PressmonBrokerDown }
      - eval_time: 6m
        alertname: PressmonBrokerDown
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: critical, team: it }
            exp_annotations:
              summary: "pressmon on hall:9464 has no connection to its broker"
              description: "/readyz says why. Sheets over MQTT are not judged meanwhile."
      - { eval_time: 10m, alertname: PressmonBrokerDown }

  - name: "PressmonSourceDown: only on a press with a job, and not for the broker"
    interval: 1m
    input_series:
      - series: 'pressmon_source_up{job="pressmon",instance="hall:9464",press="press1",source="serial"}'
        values: 1 0x5 1x5
      - series: 'pressmon_source_up{job="pressmon",instance="hall:9464",press="press1",source="mqtt"}'
        values: 0x12
      - series: 'pressmon_job_running{job="pressmon",instance="hall:9464",press="press1"}'
        values: 1x12
      - series: 'pressmon_source_up{job="pressmon",instance="hall:9464",press="press2",source="serial"}'
        values: 0x12
      - series: 'pressmon_job_running{job="pressmon",instance="hall:9464",press="press2"}'
        values: 0x12
    alert_rule_test:
      - { eval_time: 2m, alertname: PressmonSourceDown }
      - eval_time: 4m
        alertname: PressmonSourceDown
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", press: press1, source: serial, severity: critical, team: it }
            exp_annotations:
              summary: "The serial source of press1 cannot be read"
              description: "Check the cable, the serial server or the share."
      - { eval_time: 8m, alertname: PressmonSourceDown }

  - name: "PressmonRejections: a slow source that fails counts, and one bad sheet in 300 does not"
    interval: 1m
    input_series:
      - series: 'pressmon_messages_total{job="pressmon",instance="hall:9464",press="press1",source="folder",outcome="rejected"}'
        values: 0 0 0 1x20
      - series: 'pressmon_messages_total{job="pressmon",instance="hall:9464",press="press1",source="folder",outcome="judged"}'
        values: 0 0 1x21
      - series: 'pressmon_messages_total{job="pressmon",instance="hall:9464",press="press2",source="mqtt",outcome="rejected"}'
        values: 0+1x23
      - series: 'pressmon_messages_total{job="pressmon",instance="hall:9464",press="press2",source="mqtt",outcome="judged"}'
        values: 0+300x23
    alert_rule_test:
      - { eval_time: 2m, alertname: PressmonRejections }
      - eval_time: 6m
        alertname: PressmonRejections
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", press: press1, source: folder, severity: warning, team: it }
            exp_annotations:
              summary: "Over 5 % of what press1 sends by folder is refused"
              description: "/api/presses/press1/rejections says why."
      - { eval_time: 15m, alertname: PressmonRejections }

  - name: "PressmonUnknownPress: one message is enough"
    interval: 1m
    input_series:
      - series: 'pressmon_unknown_press_messages_total{job="pressmon",instance="hall:9464"}'
        values: 0 0 0 1x20
    alert_rule_test:
      - { eval_time: 2m, alertname: PressmonUnknownPress }
      - eval_time: 4m
        alertname: PressmonUnknownPress
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: warning, team: it }
            exp_annotations:
              summary: "pressmon on hall:9464 gets sheets of a press that it does not know"
              description: "Mend the topic at the gateway, or add the press. The log names it."
      - { eval_time: 15m, alertname: PressmonUnknownPress }

  - name: "PressmonSheetsMissed: not for a scanner, which sees few sheets"
    interval: 1m
    input_series:
      - series: 'pressmon_sheets_missed_total{job="pressmon",instance="hall:9464",press="press1"}'
        values: 0 0 2 90x20
      - series: 'pressmon_sheets_total{job="pressmon",instance="hall:9464",press="press1",verdict="pass"}'
        values: 0+300x23
      - series: 'pressmon_sheets_missed_total{job="pressmon",instance="hall:9464",press="press2"}'
        values: 0+299x23
      - series: 'pressmon_sheets_total{job="pressmon",instance="hall:9464",press="press2",verdict="pass"}'
        values: 0+1x23
    alert_rule_test:
      - { eval_time: 2m, alertname: PressmonSheetsMissed }
      - eval_time: 4m
        alertname: PressmonSheetsMissed
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", press: press1, severity: warning, team: it }
            exp_annotations:
              summary: "Sheet numbers of press1 are being skipped"
              description: "Check the gateway, and the broker's log for dropped messages."
      - { eval_time: 15m, alertname: PressmonSheetsMissed }

  - name: "PressmonBacklog: a burst is let pass"
    interval: 1m
    input_series:
      - series: 'pressmon_queue_messages{job="pressmon",instance="hall:9464"}'
        values: 0 30 0 0 20x9 0x5
    alert_rule_test:
      - { eval_time: 3m, alertname: PressmonBacklog }
      - { eval_time: 6m, alertname: PressmonBacklog }
      - eval_time: 11m
        alertname: PressmonBacklog
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: critical, team: it }
            exp_annotations:
              summary: "pressmon on hall:9464 is behind, so alarms come late"
              description: "Look for a slow disk or a busy processor."
      - { eval_time: 15m, alertname: PressmonBacklog }

  - name: "PressmonBacklog: a short queue, but each sheet waits 2 s"
    interval: 1m
    input_series:
      - series: 'pressmon_queue_messages{job="pressmon",instance="hall:9464"}'
        values: 1x30
      - series: 'pressmon_processing_seconds_count{job="pressmon",instance="hall:9464"}'
        values: 0+60x30
      - series: 'pressmon_processing_seconds_sum{job="pressmon",instance="hall:9464"}'
        values: 0x5 120+120x9 1200x14
    alert_rule_test:
      - { eval_time: 5m, alertname: PressmonBacklog }
      - eval_time: 13m
        alertname: PressmonBacklog
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: critical, team: it }
            exp_annotations:
              summary: "pressmon on hall:9464 is behind, so alarms come late"
              description: "Look for a slow disk or a busy processor."
      - { eval_time: 22m, alertname: PressmonBacklog }

  - name: "PressmonResultsDropped: the outbox overflows"
    interval: 1m
    input_series:
      - series: 'pressmon_outbox_dropped_total{job="pressmon",instance="hall:9464",topic="results"}'
        values: 0 0 0 9x20
      - series: 'pressmon_outbox_dropped_total{job="pressmon",instance="hall:9464",topic="alarms"}'
        values: 0x23
    alert_rule_test:
      - { eval_time: 2m, alertname: PressmonResultsDropped }
      - eval_time: 4m
        alertname: PressmonResultsDropped
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: warning, team: it }
            exp_annotations:
              summary: "pressmon on hall:9464 drops messages that its broker has not taken"
              description: "Bring the broker back. The sheets are still in the store."
      - { eval_time: 15m, alertname: PressmonResultsDropped }

  - name: "PressmonStoreFailing: a failure that lasts"
    interval: 1m
    input_series:
      - series: 'pressmon_store_up{job="pressmon",instance="hall:9464"}'
        values: 1 0 1 0x4 1x4
    alert_rule_test:
      - { eval_time: 2m, alertname: PressmonStoreFailing }
      - eval_time: 5m
        alertname: PressmonStoreFailing
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: critical, team: it }
            exp_annotations:
              summary: "The store on hall:9464 is failing, so no sheet is judged"
              description: "Free some disk space, or see the log."
      - { eval_time: 9m, alertname: PressmonStoreFailing }

  - name: "PressmonDiskLow: 2 GB are enough for a full store, and not for an empty one"
    interval: 1m
    input_series:
      - series: 'pressmon_store_free_bytes{job="pressmon",instance="hall:9464"}'
        values: 2e9x40
      - series: 'pressmon_store_limit_bytes{job="pressmon",instance="hall:9464"}'
        values: 1e10x40
      - series: 'pressmon_store_size_bytes{job="pressmon",instance="hall:9464"}'
        values: 1e10x14 1e8x14 1e10x10
    alert_rule_test:
      - { eval_time: 14m, alertname: PressmonDiskLow }
      - { eval_time: 20m, alertname: PressmonDiskLow }
      - eval_time: 27m
        alertname: PressmonDiskLow
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: warning, team: it }
            exp_annotations:
              summary: "The disk on hall:9464 may fill before the store reaches its cap"
              description: "Free some space, or lower max_size_mb and reload."
      - { eval_time: 32m, alertname: PressmonDiskLow }

  - name: "PressmonReloadFailed: a mistake that is not mended"
    interval: 1m
    input_series:
      - series: 'pressmon_config_last_reload_successful{job="pressmon",instance="hall:9464"}'
        values: 1 0 0 1 0x9 1x3
    alert_rule_test:
      - { eval_time: 3m, alertname: PressmonReloadFailed }
      - { eval_time: 8m, alertname: PressmonReloadFailed }
      - eval_time: 10m
        alertname: PressmonReloadFailed
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: warning, team: it }
            exp_annotations:
              summary: "pressmon on hall:9464 refused its new configuration"
              description: "The old one is in force, but the next start may fail. The log says why."
      - { eval_time: 15m, alertname: PressmonReloadFailed }

  - name: "PressmonInternalErrors: one is enough"
    interval: 1m
    input_series:
      - series: 'pressmon_internal_errors_total{job="pressmon",instance="hall:9464"}'
        values: 0 0 0 1x70
    alert_rule_test:
      - { eval_time: 2m, alertname: PressmonInternalErrors }
      - eval_time: 4m
        alertname: PressmonInternalErrors
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: warning, team: it }
            exp_annotations:
              summary: "pressmon on hall:9464 met a bug"
              description: "Please report the traceback in its log."
      - { eval_time: 70m, alertname: PressmonInternalErrors }

  - name: "PressmonNoData: a short stop is let pass"
    interval: 1m
    input_series:
      - series: 'pressmon_alarms_active{job="pressmon",instance="hall:9464",press="press1",cause="no_data",severity="alarm"}'
        values: 0 1 1 0 1x9 0x3
    alert_rule_test:
      - { eval_time: 3m, alertname: PressmonNoData }
      - { eval_time: 8m, alertname: PressmonNoData }
      - eval_time: 10m
        alertname: PressmonNoData
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", press: press1, cause: no_data, severity: warning, team: pressroom }
            exp_annotations:
              summary: "A job is on press1, but no readings come"
              description: "Check the instrument, or end the job if the press has finished."
      - { eval_time: 15m, alertname: PressmonNoData }

  - name: "PressmonAlarmStanding: not for a warning, nor for silence"
    interval: 1m
    input_series:
      - series: 'pressmon_alarms_active{job="pressmon",instance="hall:9464",press="press1",cause="ink",severity="alarm"}'
        values: 0 1 1 0 1x9 0x3
      - series: 'pressmon_alarms_active{job="pressmon",instance="hall:9464",press="press1",cause="ink",severity="warning"}'
        values: 1x18
      - series: 'pressmon_alarms_active{job="pressmon",instance="hall:9464",press="press1",cause="no_data",severity="alarm"}'
        values: 1x18
    alert_rule_test:
      - { eval_time: 3m, alertname: PressmonAlarmStanding }
      - { eval_time: 8m, alertname: PressmonAlarmStanding }
      - eval_time: 10m
        alertname: PressmonAlarmStanding
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", press: press1, cause: ink, severity: critical, team: pressroom }
            exp_annotations:
              summary: "An alarm (ink) has stood on press1 for 5 minutes"
              description: "The console says what to do."
      - { eval_time: 15m, alertname: PressmonAlarmStanding }

  - name: "A lost session, a refused topic, and notices that fail; but not notices that only wait their turn"
    interval: 1m
    input_series:
      - series: 'pressmon_mqtt_sessions_lost_total{job="pressmon",instance="hall:9464"}'
        values: 0 0 1x40
      - series: 'pressmon_mqtt_topic_refused{job="pressmon",instance="hall:9464",topic="pressmon/press1/signal"}'
        values: _ _ 1x4 stale
      - series: 'pressmon_notices_waiting{job="pressmon",instance="hall:9464"}'
        values: 3x40
      - series: 'pressmon_notices_total{job="pressmon",instance="hall:9464",outcome="failed"}'
        values: 0x10 1+1x29
    alert_rule_test:
      - { eval_time: 1m, alertname: PressmonSessionLost }
      - eval_time: 3m
        alertname: PressmonSessionLost
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: warning, team: it }
            exp_annotations:
              summary: "The broker lost the session of pressmon on hall:9464"
              description: "Sheets that were waiting there were never judged. Turn on the broker's persistence."
      - { eval_time: 35m, alertname: PressmonSessionLost }
      - { eval_time: 3m, alertname: PressmonTopicRefused }
      - eval_time: 5m
        alertname: PressmonTopicRefused
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", topic: pressmon/press1/signal, severity: warning, team: it }
            exp_annotations:
              summary: "The broker refuses pressmon the topic pressmon/press1/signal"
              description: "Give the daemon's user that topic in the broker's permissions."
      - { eval_time: 9m, alertname: PressmonNoticesStuck }
      - eval_time: 17m
        alertname: PressmonNoticesStuck
        exp_alerts:
          - exp_labels: { job: pressmon, instance: "hall:9464", severity: warning, team: it }
            exp_annotations:
              summary: "pressmon on hall:9464 cannot deliver its notices of alarms"
              description: "`pressmon notify` tries each address, and says why."
