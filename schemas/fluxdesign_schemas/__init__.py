"""The requests and responses of the fluxdesign service."""
