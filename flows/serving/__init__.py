"""What keeps a served book going: the nights that were missed, and the watch on the server and on crashes."""
