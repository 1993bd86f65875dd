# What the sender of a Presence knows of another process.

string id
int64 clock  # When the Presence was sent, that process's clock read at least this.
