# promtool test rules deploy/prometheus/alerts_test.yaml
# Each case has a time at which the alert must be silent and one at which it must fire.
rule_files: [alerts.yaml]
evaluation_interval: 1m
tests:
  - name: one replica is enough; none is not
    interval: 1m
    input_series:
      - series: up{job="tankline", instance="a"}
        values: 0x30
      - series: up{job="tankline", instance="b"}
        values: 1x9 0x20
    alert_rule_test:
      - {alertname: TanklineDown, eval_time: 9m, exp_alerts: []}
      - alertname: TanklineDown
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No replica answers."}

  - name: a restart is not an outage
    interval: 1m
    input_series:
      - series: up{job="tankline", instance="a"}
        values: 1 0x2 1x5 0x20
    alert_rule_test:
      - {alertname: TanklineReplicaDown, eval_time: 12m, exp_alerts: []}
      - alertname: TanklineReplicaDown
        eval_time: 21m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline, instance: a}
            exp_annotations: {summary: "a does not answer."}

  - name: the very first internal error counts
    interval: 1m
    input_series:
      - series: grpc_server_handled_total{job="tankline", grpc_service="tankline.v1.SchedulerService", grpc_code="InvalidArgument"}
        values: 0+5x40
      - series: grpc_server_handled_total{job="tankline", grpc_service="tankline.v1.SchedulerService", grpc_code="Internal"}
        values: _x15 1x25
    alert_rule_test:
      - {alertname: TanklineInternalErrors, eval_time: 14m, exp_alerts: []}
      - alertname: TanklineInternalErrors
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline}
            exp_annotations: {summary: "Calls fail inside the server."}

  - name: an old internal error is forgotten and a new one is not
    interval: 1m
    input_series:
      - series: grpc_server_handled_total{job="tankline", grpc_service="tankline.v1.SchedulerService", grpc_code="Internal"}
        values: 1x30 2x10
    alert_rule_test:
      - {alertname: TanklineInternalErrors, eval_time: 25m, exp_alerts: []}
      - alertname: TanklineInternalErrors
        eval_time: 32m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline}
            exp_annotations: {summary: "Calls fail inside the server."}

  - name: health checks do not dilute refusals
    interval: 1m
    input_series:
      - series: grpc_server_handled_total{job="tankline", grpc_service="tankline.v1.SchedulerService", grpc_code="OK"}
        values: 0+90x50
      - series: grpc_server_handled_total{job="tankline", grpc_service="grpc.health.v1.Health", grpc_code="OK"}
        values: 0+9000x50
      - series: grpc_server_handled_total{job="tankline", grpc_service="tankline.v1.SchedulerService", grpc_code="ResourceExhausted"}
        values: 0+1x20 30+10x29
    alert_rule_test:
      - {alertname: TanklineRefusingCalls, eval_time: 20m, exp_alerts: []}
      - alertname: TanklineRefusingCalls
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline}
            exp_annotations: {summary: "10% of the calls are refused for overload."}

  - name: a short queue is fine
    interval: 1m
    input_series:
      - series: tankline_slots{job="tankline", instance="a"}
        values: 2x50
      - series: tankline_solves_waiting{job="tankline", instance="a"}
        values: 2x20 3x29
    alert_rule_test:
      - {alertname: TanklineSaturated, eval_time: 20m, exp_alerts: []}
      - alertname: TanklineSaturated
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline}
            exp_annotations: {summary: "More calls wait than there are slots."}

  - name: first schedules turn slow
    interval: 1m
    input_series:
      - series: tankline_first_schedule_seconds_bucket{job="tankline", instance="a", le="1"}
        values: 0+10x20 200x40
      - series: tankline_first_schedule_seconds_bucket{job="tankline", instance="a", le="10"}
        values: 0+10x60
      - series: tankline_first_schedule_seconds_bucket{job="tankline", instance="a", le="+Inf"}
        values: 0+10x60
    alert_rule_test:
      - {alertname: TanklineSlowFirstSchedule, eval_time: 20m, exp_alerts: []}
      - alertname: TanklineSlowFirstSchedule
        eval_time: 50m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline}
            exp_annotations: {summary: "One caller in twenty waits over 5 s for a first schedule."}

  - name: an idle replica is not stuck
    interval: 1m
    input_series:
      - series: tankline_solves_running{job="tankline", instance="a"}
        values: 0x20 1x20
      - series: tankline_evaluations_total{job="tankline", instance="a"}
        values: 500x41
    alert_rule_test:
      - {alertname: TanklineSearchStuck, eval_time: 20m, exp_alerts: []}
      - alertname: TanklineSearchStuck
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline, instance: a}
            exp_annotations: {summary: "a has solves running that evaluate nothing."}

  - name: a leader election is not an outage
    interval: 1m
    input_series:
      - series: tankline_broker_up{job="tankline", instance="a"}
        values: 1 0 1x5 0x10
    alert_rule_test:
      - {alertname: TanklineBrokerDown, eval_time: 3m, exp_alerts: []}
      - alertname: TanklineBrokerDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, job: tankline, instance: a}
            exp_annotations: {summary: "a cannot use NATS, so its job calls fail."}

  - name: replicas do not add up their backlogs
    interval: 1m
    input_series:
      - series: tankline_jobs_backlog{job="tankline", instance="a"}
        values: 60x10 90x10
      - series: tankline_jobs_backlog{job="tankline", instance="b"}
        values: 60x10 90x10
      - series: tankline_jobs_backlog_limit{job="tankline", instance="a"}
        values: 100x21
      - series: tankline_jobs_backlog_limit{job="tankline", instance="b"}
        values: 100x21
    alert_rule_test:
      - {alertname: TanklineJobBacklogNearlyFull, eval_time: 10m, exp_alerts: []}
      - alertname: TanklineJobBacklogNearlyFull
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline}
            exp_annotations: {summary: "The backlog is at 90% of its limit."}

  - name: the store fills, and one replica that refuses is enough
    interval: 1m
    input_series:
      - series: tankline_job_store_used_ratio{job="tankline", instance="a"}
        values: 0.5x10 0.9x30
      - series: tankline_job_store_used_ratio{job="tankline", instance="b"}
        values: 0.5x10 0.9x30
      - series: tankline_job_store_full{job="tankline", instance="a"}
        values: 0x9 1 0x19 1x10
      - series: tankline_job_store_full{job="tankline", instance="b"}
        values: 0x41
    alert_rule_test:
      - {alertname: TanklineJobStoreNearlyFull, eval_time: 20m, exp_alerts: []}
      - alertname: TanklineJobStoreNearlyFull
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline}
            exp_annotations: {summary: "The job store is at 90% of its nearest limit."}
      - {alertname: TanklineJobStoreFull, eval_time: 10m, exp_alerts: []}
      - alertname: TanklineJobStoreFull
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: critical, job: tankline}
            exp_annotations: {summary: "New jobs are refused for lack of storage."}

  - name: watchers crowd one replica
    interval: 1m
    input_series:
      - series: tankline_job_watchers{job="tankline", instance="a"}
        values: 800x15 950x15
      - series: tankline_job_watchers_limit{job="tankline", instance="a"}
        values: 1000x31
    alert_rule_test:
      - {alertname: TanklineJobWatchersNearLimit, eval_time: 15m, exp_alerts: []}
      - alertname: TanklineJobWatchersNearLimit
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline, instance: a}
            exp_annotations: {summary: "a will soon refuse watchers of jobs."}

  - name: a job waits for hours
    interval: 1m
    input_series:
      - series: tankline_jobs_oldest_age_seconds{job="tankline", instance="a"}
        values: 13800+60x30
    alert_rule_test:
      - {alertname: TanklineJobWaitsTooLong, eval_time: 10m, exp_alerts: []}
      - alertname: TanklineJobWaitsTooLong
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline}
            exp_annotations: {summary: "The oldest queued job was submitted over four hours ago."}

  - name: one lost worker is tolerated
    interval: 1m
    input_series:
      - series: tankline_job_redeliveries_total{job="tankline", instance="a"}
        values: 0x5 2x10 3+1x10
    alert_rule_test:
      - {alertname: TanklineJobsRedelivered, eval_time: 15m, exp_alerts: []}
      - alertname: TanklineJobsRedelivered
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline}
            exp_annotations: {summary: "Workers keep dying or stalling in the middle of jobs."}

  - name: a cancelled job is no failure
    interval: 1m
    input_series:
      - series: tankline_jobs_total{job="tankline", instance="a", state="cancelled"}
        values: 0+1x20
      - series: tankline_jobs_total{job="tankline", instance="a", state="failed"}
        values: 0x10 1x10
    alert_rule_test:
      - {alertname: TanklineJobsFailed, eval_time: 10m, exp_alerts: []}
      - alertname: TanklineJobsFailed
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, job: tankline}
            exp_annotations: {summary: "A job has failed."}
