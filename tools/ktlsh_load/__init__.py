"""Turn files of rankings into SQL for psql.

A Source gives a file's lines, a module of formats/ makes Rows of them, and the Spool
tidies those and keeps them on disk. Only when every file has been read does script.py
write anything.
"""
