"""Writes a nightly job as a Kubernetes CronJob, with a ConfigMap that carries the sweep's config."""

from pathlib import PurePosixPath
from typing import Any

import yaml

from pipeline.schedule.job import STOP_SECONDS, Job

DATA = PurePosixPath("/data")
"""Where the pod mounts its volume. The config appears there too, so its relative paths start there."""
CONFIG = DATA / "sweep.yaml"
_USER = 10001
"""The id of the user that deploy/Dockerfile creates."""
_LATEST_START = 3600
"""A job that is this many seconds late is skipped, so that it does not run into working hours."""
_FAILED_JOBS_KEPT = 7
"""Kubernetes keeps this many failed jobs with their logs, which is a week's worth."""
_GIB_PER_CORE = 2
"""The pod asks for this much memory for each core. The user can change the figure in the file."""


def kubernetes_files(job: Job, config_text: str, image: str, claim: str, cores: int) -> dict[str, str]:
    """Return `{name: text}` for one YAML file that has the CronJob and the ConfigMap.

    `claim` names the PersistentVolumeClaim that holds the graphs and takes the results.
    """
    config_map = {
        "apiVersion": "v1",
        "kind": "ConfigMap",
        "metadata": {"name": job.name},
        "data": {CONFIG.name: config_text},
    }
    run = {
        "backoffLimit": 0,
        "activeDeadlineSeconds": job.deadline,
        "template": _pod(job, image, claim, cores),
    }
    cron_job = {
        "apiVersion": "batch/v1",
        "kind": "CronJob",
        "metadata": {"name": job.name},
        "spec": {
            "schedule": f"{job.minute} {job.hour} * * *",
            **({"timeZone": job.timezone} if job.timezone else {}),
            "concurrencyPolicy": "Forbid",
            "startingDeadlineSeconds": _LATEST_START,
            "failedJobsHistoryLimit": _FAILED_JOBS_KEPT,
            "jobTemplate": {"spec": run},
        },
    }
    header = (
        f"# Install with `kubectl apply -f`. The volume claim {claim} is mounted at {DATA},\n"
        "# and the config's relative paths start there: put the graphs on it.\n"
    )
    documents = yaml.dump_all([config_map, cron_job], Dumper=_Dumper, sort_keys=False, allow_unicode=True)
    return {f"{job.name}.yaml": header + documents}


def _pod(job: Job, image: str, claim: str, cores: int) -> dict[str, Any]:
    """Return the template of the pod that runs the job, which has no privileges."""
    container = {
        "name": "sweep",
        "image": image,
        "command": [word.replace("$", "$$") for word in job.command],  # Kubernetes expands $(NAME)
        "envFrom": [{"secretRef": {"name": "mecs-env", "optional": True}}],
        "resources": {
            "requests": {"cpu": str(cores), "memory": f"{_GIB_PER_CORE * cores}Gi"},
            "limits": {"cpu": str(cores)},
        },
        "securityContext": {"allowPrivilegeEscalation": False, "capabilities": {"drop": ["ALL"]}},
        "volumeMounts": [
            {"name": "data", "mountPath": str(DATA)},
            {"name": "config", "mountPath": str(CONFIG), "subPath": CONFIG.name, "readOnly": True},
        ],
    }
    return {
        "metadata": {"labels": {"app.kubernetes.io/name": "mecs", "app.kubernetes.io/component": "runner"}},
        "spec": {
            "restartPolicy": "Never",
            "terminationGracePeriodSeconds": 2 * STOP_SECONDS,
            "automountServiceAccountToken": False,
            "securityContext": {
                "runAsNonRoot": True,
                "runAsUser": _USER,
                "fsGroup": _USER,
                "seccompProfile": {"type": "RuntimeDefault"},
            },
            "containers": [container],
            "volumes": [
                {"name": "data", "persistentVolumeClaim": {"claimName": claim}},
                {"name": "config", "configMap": {"name": job.name}},
            ],
        },
    }


class _Dumper(yaml.SafeDumper):
    """Writes text of several lines as a block, which leaves the config readable."""

    def represent_scalar(self, tag: str, value: str, style: str | None = None) -> yaml.ScalarNode:
        return super().represent_scalar(tag, value, "|" if "\n" in value else style)
