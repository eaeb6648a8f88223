apiVersion: v2
name: evaloperator
description: Guards, scores and audits the LLM calls of labelled namespaces.
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.28.0-0"
