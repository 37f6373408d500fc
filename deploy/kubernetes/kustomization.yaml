# Name your registry's image below, then: kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [cluster.yaml, volume.yaml, mecs-nightly.yaml]
images:
  - {name: mecs-pipeline, newName: mecs-pipeline, newTag: 0.3.0}
