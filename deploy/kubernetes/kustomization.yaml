# Make the three secrets of docs/deploy.md first, then: kubectl apply --kustomize deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - disruption-budget.yaml
  - service.yaml
images:
  - name: sweepless
    newName: sweepless  # Where you have pushed the image.
    newTag: 1.1.0
