"""The Django project around the `sequencing` app, and the `runwayseq` command."""
