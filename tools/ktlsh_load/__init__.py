"""Turn files of rankings into SQL for psql.

Each file goes through these steps:

1. A Source unpacks it, so that its lines can be read any number of times.
2. guess/ looks at a sample, and completes the user's options to a Reading. Where the
   sample allows several readings, it raises a Question instead.
3. formats/ follows that Reading and makes Rows. It guesses nothing, and it records what
   it dropped or found odd in the file's Report.
4. The Spool tidies the Rows, and keeps them on disk.
5. guess/judge.py looks at the Report, and raises a Question if the outcome speaks
   against something that was guessed.

Only when every file has passed does script.py write anything.
"""
