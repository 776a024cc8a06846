"""Being here, this makes pytest put the helpers beside it on the path of every test below."""
