"""Users' own methods: a function, `package.module:function`, or an entry point of an installed package."""
