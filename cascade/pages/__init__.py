"""Views for partners, the quarantine and an alert's status at each partner."""
