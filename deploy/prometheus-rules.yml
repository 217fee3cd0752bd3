# For a Prometheus that scrapes /metrics as the job "wayside". They catch what Wayside cannot report of itself.
# If [[notify]] already sends alerts to Alertmanager, leave out the second group.
groups:
  - name: wayside-service
    rules:
      - alert: WaysideDown
        expr: up{job="wayside"} == 0 or absent(up{job="wayside"})
        for: 10m
        labels: { severity: critical }
        annotations: { summary: "Wayside cannot be reached, so the state of its track is unknown." }
      - alert: WaysideStopped
        expr: wayside_healthy == 0
        for: 10m
        labels: { severity: critical }
        annotations: { summary: "Intake or assessment has stopped, so every status is out of date." }
      - alert: WaysideCannotNotify
        expr: wayside_channel_failing == 1
        for: 30m
        labels: { severity: warning }
        annotations: { summary: "Nothing can be sent to {{ $labels.channel }}." }
      - alert: WaysideDiskFilling
        expr: wayside_disk_free_bytes < 1e9 and predict_linear(wayside_disk_free_bytes[1d], 7 * 86400) < 0
        for: 1h
        labels: { severity: warning }
        annotations: { summary: "The disk will be full within a week." }
  - name: wayside-track
    rules:
      - alert: WaysideBelowTarget
        expr: wayside_asset_status{status="below_target"} == 1
        keep_firing_for: 1h
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.asset }} is below its target." }
      - alert: WaysideAlerts
        expr: wayside_alerts{state="firing"} > 0
        annotations: { summary: "Wayside has alerts firing, which its page lists." }
      - alert: WaysideUnknown
        expr: wayside_asset_status{status=~"no_data|error"} == 1 or wayside_asset_stale == 1
        for: 1h
        labels: { severity: warning }
        annotations: { summary: "The present state of {{ $labels.asset }} is not known." }
      - alert: WaysideSiteSilent
        expr: wayside_site_silent == 1
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.site }} has stopped reporting to the hub." }
