"""Only keeps a released name importing. Uploads are in scgweb.recordings.ingest."""

from scgweb.recordings.stages import TABLE

STAGES = tuple(stage.name for stage in TABLE)
