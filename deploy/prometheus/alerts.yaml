# Scrape the replicas as job="tankline". After a change, run scripts/wrap_alerts.sh.
groups:
  - name: tankline
    rules:
      - alert: TanklineDown
        expr: absent(up{job="tankline"} == 1)
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: No replica answers.
      - alert: TanklineReplicaDown
        expr: up{job="tankline"} == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} does not answer."
      # The counter of a code appears with its first call, which rate() alone would not see.
      - alert: TanklineInternalErrors
        expr: |
          sum by (job) (
            increase(grpc_server_handled_total{job="tankline", grpc_code=~"Internal|Unknown"}[10m]) > 0
            or
            grpc_server_handled_total{job="tankline", grpc_code=~"Internal|Unknown"} > 0
              unless grpc_server_handled_total{job="tankline", grpc_code=~"Internal|Unknown"} offset 10m
          )
        labels:
          severity: warning
        annotations:
          summary: Calls fail inside the server.
      - alert: TanklineRefusingCalls
        expr: |
          sum by (job) (rate(grpc_server_handled_total{job="tankline", grpc_service="tankline.v1.SchedulerService", grpc_code="ResourceExhausted"}[5m]))
            / sum by (job) (rate(grpc_server_handled_total{job="tankline", grpc_service="tankline.v1.SchedulerService"}[5m]))
            > 0.05
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value | humanizePercentage }} of the calls are refused for overload."
      - alert: TanklineSaturated
        expr: sum by (job) (tankline_solves_waiting) > sum by (job) (tankline_slots)
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: More calls wait than there are slots.
      - alert: TanklineSlowFirstSchedule
        expr: histogram_quantile(0.95, sum by (job, le) (rate(tankline_first_schedule_seconds_bucket[10m]))) > 5
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: One caller in twenty waits over 5 s for a first schedule.
      - alert: TanklineSearchStuck
        expr: min_over_time(tankline_solves_running[5m]) > 0 and rate(tankline_evaluations_total[5m]) == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has solves running that evaluate nothing."

  # Every replica reports the whole backlog, hence max and not sum.
  - name: tankline-jobs
    rules:
      - alert: TanklineBrokerDown
        expr: tankline_broker_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot use NATS, so its job calls fail."
      - alert: TanklineJobBacklogNearlyFull
        expr: max by (job) (tankline_jobs_backlog / tankline_jobs_backlog_limit) > 0.8
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The backlog is at {{ $value | humanizePercentage }} of its limit.
      - alert: TanklineJobStoreFull
        expr: max by (job) (tankline_job_store_full) == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: New jobs are refused for lack of storage.
      - alert: TanklineJobStoreNearlyFull
        expr: max by (job) (tankline_job_store_used_ratio) > 0.8
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The job store is at {{ $value | humanizePercentage }} of its nearest limit.
      - alert: TanklineJobWatchersNearLimit
        expr: tankline_job_watchers / tankline_job_watchers_limit > 0.9
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} will soon refuse watchers of jobs."
      - alert: TanklineJobWaitsTooLong
        expr: max by (job) (tankline_jobs_oldest_age_seconds) > 4 * 3600
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The oldest queued job was submitted over four hours ago.
      - alert: TanklineJobsRedelivered
        expr: sum by (job) (increase(tankline_job_redeliveries_total[30m])) > 3
        labels:
          severity: warning
        annotations:
          summary: Workers keep dying or stalling in the middle of jobs.
      - alert: TanklineJobsFailed
        expr: sum by (job) (increase(tankline_jobs_total{state="failed"}[30m])) > 0
        labels:
          severity: warning
        annotations:
          summary: A job has failed.
