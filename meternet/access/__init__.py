"""Who may use the Compose stack's broker: logins, their fences, certificates, and each replica's identity."""
