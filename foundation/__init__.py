"""What every app stands on: errors, access rules, jobs, the relay and page parts. Knows nothing of alerts."""
