# A Ray cluster for housecarlo under the KubeRay operator. This manifest has NOT been run on Kubernetes.
#
#   export RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
#   kubectl create secret generic housecarlo-token --from-literal=auth_token="$RAY_AUTH_TOKEN"
#   kubectl apply -f kuberay.yaml
#   kubectl port-forward service/housecarlo-head-svc 8265:8265 &
#   housecarlo submit study.toml --address http://127.0.0.1:8265 --out study.zarr --install
#
# --install fetches housecarlo's libraries on each node. An image that holds them starts sooner, and
# `reproduce` and `compare` need one. Workers start when a study waits for them, and end when they are idle.
apiVersion: v1
kind: ConfigMap
metadata:
  name: housecarlo-no-cloud
data:
  ray_bootstrap_config.yaml: "{}"  # with this in its home, the head asks no cloud's metadata service where it is
---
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
  authOptions: { mode: token, secretName: housecarlo-token }
  enableInTreeAutoscaling: true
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
              - { name: RAY_USAGE_STATS_ENABLED, value: "0" }
            resources:
              limits: { cpu: "2", memory: 8Gi }
            volumeMounts:
              - { name: stores, mountPath: /home/ray/housecarlo }  # where stores with a relative path go
              - { name: no-cloud, mountPath: /home/ray/ray_bootstrap_config.yaml, subPath: ray_bootstrap_config.yaml }
        volumes:
          - name: stores
            persistentVolumeClaim: { claimName: housecarlo-stores }
          - name: no-cloud
            configMap: { name: housecarlo-no-cloud }
  workerGroupSpecs:
    - groupName: workers
      replicas: 0
      minReplicas: 0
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
