"""The contract between the services: schemas, the job record, the result store and settings."""
