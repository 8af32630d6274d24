"""All that a worker does to a recording.

    upload, correction or "analyse again"            scgweb.recordings.runs.start_run
       │
       │                      ┌ decode.py            files to channels, or a question for the user
       ▼                      ├ reuse.py             the last run's stages, as far as they are not stale
    analyse.py (one job) ─────┼ stages/beats.py      R peaks or the HMM, with experts' corrections
       │                      └ stages/quality.py    each beat's scores, and whether it is usable
       ▼
    the recording is `ready` ──▶ digest.py           what the dashboard needs of it
       │
       │                      ┌ stages/waves.py      what this recording says of AO and AC
       ▼                      ├ stages/timing.py     the marks, chosen with the subject's other recordings
    follow_up.py ─────────────┤      └──▶ realign.py a new run for any of those whose marks this moves
    (a job for each stage)    ├ stages/placement.py  the study's classifiers and calibrations
                              │      └──▶ measure.py its row of the results table
                              ├ stages/hmm.py        the vibration's beats against the ECG's
                              └ stages/sgfe.py       generative factors

scgweb.recordings.stages.TABLE gives the order, queue and priority. A stage after `ready` is a function
`run_stage(run, signals) -> Outcome`, which raises InputError to be skipped with a reason.
The web process imports nothing from here.
"""
