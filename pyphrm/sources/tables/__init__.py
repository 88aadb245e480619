"""Tables as people save them: any encoding, layout and spelling."""
