# An example. It needs KEDA with its metrics-api scaler's format prometheus, an S3 bucket, the image built
# from the Dockerfile, and a secret:
#
#   kubectl create secret generic osculate --from-literal=OSCULATE_API_KEYS=name:... --from-literal=REDIS_PASSWORD=... \
#     --from-literal=AWS_ACCESS_KEY_ID=... --from-literal=AWS_SECRET_ACCESS_KEY=...
apiVersion: v1
kind: ConfigMap
metadata: {name: osculate}
data:
  OSCULATE_STORE_URL: s3://my-bucket/osculate
  AWS_REGION: us-east-1
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: osculate-redis}
spec:
  serviceName: osculate-redis
  selector: {matchLabels: {app: osculate-redis}}
  template:
    metadata: {labels: {app: osculate-redis}}
    spec:
      containers:
        - name: redis
          image: redis:7.2-alpine
          args: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction, --requirepass, $(REDIS_PASSWORD)]
          env:
            - {name: REDIS_PASSWORD, valueFrom: {secretKeyRef: {name: osculate, key: REDIS_PASSWORD}}}
          readinessProbe: {tcpSocket: {port: 6379}}
          volumeMounts: [{name: data, mountPath: /data}]
  volumeClaimTemplates:
    - metadata: {name: data}
      spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 5Gi}}}
---
apiVersion: v1
kind: Service
metadata: {name: osculate-redis}
spec:
  selector: {app: osculate-redis}
  ports: [{port: 6379}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: osculate-api}
spec:
  replicas: 2
  selector: {matchLabels: {app: osculate-api}}
  template:
    metadata: {labels: {app: osculate-api}}
    spec:
      # Or Kubernetes would set variables of its own that begin with OSCULATE_.
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      containers:
        - name: api
          image: osculate:0.1.0
          args: [api, --host, 0.0.0.0, --port, "8000"]
          envFrom: [{configMapRef: {name: osculate}}, {secretRef: {name: osculate}}]
          env: [{name: OSCULATE_REDIS_URL, value: "redis://:$(REDIS_PASSWORD)@osculate-redis:6379/0"}]
          # Not /readyz: jobs are still accepted, and results served, while no worker is up.
          readinessProbe: {httpGet: {path: /healthz, port: 8000}}
          livenessProbe: {httpGet: {path: /healthz, port: 8000}, initialDelaySeconds: 10, timeoutSeconds: 10}
          resources: {requests: {cpu: 500m, memory: 512Mi}, limits: {memory: 2Gi}}
---
apiVersion: v1
kind: Service
metadata: {name: osculate-api}
spec:
  selector: {app: osculate-api}
  ports: [{port: 8000}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: osculate-quick}
spec:
  selector: {matchLabels: {app: osculate-quick}}
  template:
    metadata: {labels: {app: osculate-quick}}
    spec:
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      terminationGracePeriodSeconds: 20
      containers:
        - name: worker
          image: osculate:0.1.0
          args: [worker, --workers, "1", --queue, quick]
          envFrom: [{configMapRef: {name: osculate}}, {secretRef: {name: osculate}}]
          env: [{name: OSCULATE_REDIS_URL, value: "redis://:$(REDIS_PASSWORD)@osculate-redis:6379/0"}]
          startupProbe: {exec: {command: [osculate, health, worker]}, timeoutSeconds: 20, failureThreshold: 60}
          readinessProbe: {exec: {command: [osculate, health, worker]}, periodSeconds: 30, timeoutSeconds: 20}
          livenessProbe: {exec: {command: [osculate, health, worker, --live]}, periodSeconds: 30, timeoutSeconds: 20}
          resources: {requests: {cpu: "1", memory: 1Gi}, limits: {memory: 2Gi}}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: osculate-quick}
spec:
  scaleTargetRef: {name: osculate-quick}
  minReplicaCount: 1
  maxReplicaCount: 8
  triggers:
    - type: metrics-api
      metadata:
        url: http://osculate-api.default.svc.cluster.local:8000/metrics
        format: prometheus
        valueLocation: osculate_queue_load{queue="quick"}
        targetValue: "10"
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: osculate-long}
spec:
  selector: {matchLabels: {app: osculate-long}}
  template:
    metadata: {labels: {app: osculate-long}}
    spec:
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      terminationGracePeriodSeconds: 20
      containers:
        - name: worker
          image: osculate:0.1.0
          args: [worker, --workers, "1", --queue, long]
          envFrom: [{configMapRef: {name: osculate}}, {secretRef: {name: osculate}}]
          env: [{name: OSCULATE_REDIS_URL, value: "redis://:$(REDIS_PASSWORD)@osculate-redis:6379/0"}]
          startupProbe: {exec: {command: [osculate, health, worker]}, timeoutSeconds: 20, failureThreshold: 60}
          readinessProbe: {exec: {command: [osculate, health, worker]}, periodSeconds: 30, timeoutSeconds: 20}
          livenessProbe: {exec: {command: [osculate, health, worker, --live]}, periodSeconds: 30, timeoutSeconds: 20}
          resources: {requests: {cpu: "1", memory: 1Gi}, limits: {memory: 2Gi}}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {name: osculate-long}
spec:
  scaleTargetRef: {name: osculate-long}
  minReplicaCount: 1
  maxReplicaCount: 32
  triggers:
    - type: metrics-api
      metadata:
        url: http://osculate-api.default.svc.cluster.local:8000/metrics
        format: prometheus
        valueLocation: osculate_queue_load{queue="long"}
        targetValue: "1"
