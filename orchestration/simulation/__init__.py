"""Running a system: its start, its FMUs under one master, its recording and its result."""
