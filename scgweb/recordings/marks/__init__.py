"""From the machine's marks to a person's verdict on them.

subject_axis.py     which axis of the sensor is analysed, for all of a subject's recordings
subject_groups.py   which recordings are marked together, and the waves chosen for them
corrections.py      a person's marks, which replace the machine's
windows.py          each window's marks and averaged beat, and a person's marks from one window on
offers.py           those marks, carried to the subject's other recordings
subject_beats.py    a subject's averaged beats one above the other, and where a mark would be carried
review_queue.py     which recording a reviewer should see next
reviews.py          approving and excluding, and when an approval lapses
"""
