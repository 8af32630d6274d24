import os
import shutil
import subprocess
import sys
import time
import uuid

import boto3
import pytest
import requests

from benchmarks.server import Server, free_port, wait_for
from scgweb import environment
from scgweb.recordings import storage
from tests.deployment.main_job import analyse_an_upload


@pytest.fixture(scope="module")
def endpoint():
    port = free_port()
    command = [sys.executable, "-m", "moto.server", "--host=127.0.0.1", f"--port={port}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as moto:
        try:
            wait_for(lambda: requests.get(f"http://127.0.0.1:{port}/moto-api/", timeout=30).ok)
            yield f"http://127.0.0.1:{port}"
        finally:
            moto.kill()


@pytest.fixture
def variables(endpoint, monkeypatch):
    """Dummy credentials only: nothing may lead the tests to a real account."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    given = {
        "SCGWEB_S3_BUCKET": uuid.uuid4().hex,
        "SCGWEB_S3_ENDPOINT": endpoint,
        "SCGWEB_S3_REGION": "us-east-1",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    }
    for name, value in given.items():
        monkeypatch.setenv(name, value)
    return given


@pytest.fixture
def bucket(endpoint, variables):
    s3 = boto3.Session("dummy", "dummy", region_name="us-east-1").resource("s3", endpoint_url=endpoint)
    return s3.create_bucket(Bucket=variables["SCGWEB_S3_BUCKET"])


@pytest.fixture
def store(bucket, settings, tmp_path):
    settings.STORAGES = {**settings.STORAGES, "default": environment.s3_storage()}
    settings.FILE_CACHE_DIR = tmp_path / "cache"

    def keep(content):
        (tmp_path / "draft").write_bytes(content)
        return storage.keep(tmp_path / "draft", storage.new_name("uploads"))

    return keep


def test_a_recording_is_analysed_from_the_bucket(bucket, variables, tmp_path):
    with Server(tmp_path, **variables).start() as server:
        api = server.add_user("first", "--admin")
        recording, path = analyse_an_upload(api, tmp_path)
        assert {each.key.split("/")[0] for each in bucket.objects.all()} == {"uploads", "signals", "arrays"}
        assert not (tmp_path / "data/files").exists()
        route = f"recordings/{recording['id']}"
        window = api("GET", f"{route}/window/?start_s=0&end_s=5")
        shutil.rmtree(tmp_path / "data/cache")
        assert api("GET", f"{route}/window/?start_s=0&end_s=5") == window
        assert (
            api.request("GET", f"{route}/files/{recording['files'][0]['id']}/").content == path.read_bytes()
        )


def test_the_cache_evicts_what_was_used_longest_ago_but_nothing_in_use(store, settings):
    settings.FILE_CACHE_BYTES = 250
    names = [store(bytes([number]) * 100) for number in range(4)]
    paths = [storage.local_path(name) for name in names[:3]]
    assert all(path.exists() for path in paths)
    for path in paths:
        os.utime(path, (time.time() - 3600,) * 2)
    storage.local_path(names[0])
    paths.append(storage.local_path(names[3]))
    assert [path.exists() for path in paths] == [True, False, False, True]
    assert storage.local_path(names[1]).read_bytes() == b"\x01" * 100


def test_discarding_removes_the_object_and_its_copy(store, bucket, settings):
    name = store(b"samples")
    assert storage.local_path(name).read_bytes() == b"samples"
    storage.discard(name)
    assert not list(bucket.objects.all())
    with pytest.raises(FileNotFoundError):
        storage.local_path(name)
    assert not list(settings.FILE_CACHE_DIR.iterdir())
