# How far an open-ended loop has come.

string loop
uint64 number  # Of its latest round, counted from 1.
