"""The browser app. Its pages hold no physics: they hand each job to a worker process."""
