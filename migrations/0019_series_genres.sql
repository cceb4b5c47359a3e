-- Genres and age ratings are now read another way, so the next refresh learns every catalogue again.
UPDATE taste._refresh_state SET relearn = true, crowd_due = true;
