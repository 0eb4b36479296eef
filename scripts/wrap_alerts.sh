#!/usr/bin/env bash
# Copies the alert rules into a PrometheusRule, because kustomize cannot include a plain file in one.
set -euo pipefail
cd "$(dirname "$0")/../deploy"
{
  cat <<'HEAD'
# Generated from deploy/prometheus/alerts.yaml by scripts/wrap_alerts.sh.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: tankline
spec:
HEAD
  sed -e '/^ *#/d' -e 's/^./  &/' prometheus/alerts.yaml
} >kubernetes/components/prometheus-operator/alerts.yaml
