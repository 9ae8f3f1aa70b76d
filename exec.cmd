@rem Stands in for the POSIX "exec" in "npm start", which lets SIGTERM reach the relay.
@%*
