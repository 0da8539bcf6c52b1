# A Ray cluster for housecarlo under the KubeRay operator. This manifest has NOT been run on Kubernetes.
#
#   kubectl create secret generic housecarlo-token --from-literal=token="$RAY_AUTH_TOKEN"
#   kubectl apply -f kuberay.yaml
#   kubectl port-forward service/housecarlo-head-svc 8265:8265 &
#   housecarlo submit study.toml --address http://127.0.0.1:8265 --out /stores/study.zarr --install
#
# --install fetches housecarlo's libraries on each node. An image that holds them starts sooner.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: housecarlo-stores
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 100Gi
---
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: housecarlo
spec:
  rayVersion: "2.61.0"
  headGroupSpec:
    rayStartParams:
      num-cpus: "0"  # the head is the driver's
      dashboard-host: "0.0.0.0"
    template:
      spec:
        securityContext:
          fsGroup: 100
        containers:
          - name: head
            image: &image rayproject/ray:2.61.0-py311
            env: &environment
              - { name: RAY_AUTH_MODE, value: token }
              - { name: RAY_USAGE_STATS_ENABLED, value: "0" }
              - name: RAY_AUTH_TOKEN
                valueFrom:
                  secretKeyRef: { name: housecarlo-token, key: token }
            resources:
              limits: { cpu: "2", memory: 8Gi }
            volumeMounts:
              - { name: stores, mountPath: /stores }
        volumes:
          - name: stores
            persistentVolumeClaim: { claimName: housecarlo-stores }
  workerGroupSpecs:
    - groupName: workers
      replicas: 4
      minReplicas: 1
      maxReplicas: 64
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: worker
              image: *image
              env: *environment
              resources:
                limits: { cpu: "16", memory: 16Gi }
