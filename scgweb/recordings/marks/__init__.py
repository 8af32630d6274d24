"""From the machine's marks to a person's verdict on them.

subject_groups.py   which recordings are marked together, and the waves chosen for them
corrections.py      a person's marks, which replace the machine's
offers.py           those marks, carried to the subject's other recordings
review_queue.py     which recording a reviewer should see next
reviews.py          approving and excluding, and when an approval lapses
"""
