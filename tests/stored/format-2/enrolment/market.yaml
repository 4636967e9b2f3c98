format_version: 2
name: test street
privacy: secure
announcement: 52df292ab9862306cae4bce561738b9b33c11f914f01cc5069671b05e57d80d5
groups:
- - {id: "Stra\xDFe 2", secret_sha256: f176de1befadba2526b14d61a8772ef034f57fc0ce9d0eba204800fde1f6d18f, key: n32FN8/AG3eMRnpfpRg0ox91XN0HiaNyJHGvm0RATuM=,
    signature: kKdEDlMV6KSnsJIvkQYYE/PLDcIb1YqksapG08ML6++lRcJvSKz6gGm5bRrUabFVGpE0aHWzWJLeMAVuQH4tDw==}
  - {id: f, secret_sha256: 508173487ddb3bd713abe60c79612a20e7bca86594ecb420f227b13b645a4402, key: fIWFuefRBz1lqpxY/a6BZZMO1yogsU5vSZAtYh7nVfA=,
    signature: o4oJkPP7I5MNzC3jpPjrq2ehq4e0pWDbSaLwUB+4gTNFJNARv/g08oDG1mbQYe6Iury95zb33PUE8Kg0SPeLCA==}
  - {id: c, secret_sha256: 2284a0a77183308ab74d7500362905c8c8a63768176b022fe3a3e964c7b872fb, key: 64oQUAD+NkfLMTWZmU0XVJ4KpiBrrppOLZAkW/APzS4=,
    signature: fsKc96rfxpmMaGq27DQ9wno9mf0JJqCpTGgzuY8k80KETu83qUknvl/60AkhAB5jSByt286XJsFL6/bY5vWKCg==}
- - {id: d, secret_sha256: 8fc25f11d63b9c9b72902658bddfe6a1c4f85a45f41ba082232ab9fa89cce662, key: R6RrLjUwngxSzaE9GnIXIDVdYfG7bTh7bN+x6dD79zU=,
    signature: f6GuLTNFUcZsgdfRMqAGrDClXmSPC4YfYWmprosS8KCEQwu4rsRAw3proz+ItlZMSg2tFp24E8qMDK1OByLiAQ==}
  - {id: e, secret_sha256: c9d00db79130f474b1c42e4fa1913fa972db2a246fdcab7d8a7111212f5b1db4, key: juVyV1rhYsNEy1GtsPPV6edjLPa094aKY+BqZA0l/rQ=,
    signature: Lq85cizbst/jYEGY4/aE6JCvaZFS6CEjWd8HO9LzommVY8v1jnggceGC7g4ZsRNu6rMxJH8OGwvv2pYuswB1Cw==}
  - {id: '007', secret_sha256: d327e6c8577b0d0e7e12e05f555c1f3791f900a90a94d487dfd4b489839caa22, key: zvvp58Weg3D2ivOnMRUxWghsLbOuDQavYofsidJzU6c=,
    signature: 9eAk6TxI4qBwK3BQVbfaEmbSOv2MckUFcBxP1JmKTRbYTHQJTNL9Ei4Tq22McdIefHlkxDaKFQz6ZdW0ahxSBg==}
rules:
  day_weights: [365.0]
  import_eur_kwh: [0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266,
    0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266]
  export_eur_kwh: [0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231,
    0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231]
  electricity_factor: 1.2709907
  grid_kg_kwh: 0.535
  gas_kg_kwh: 0.2
  import_limit_kw: null
  export_limit_kw: null
  sharing_fee_eur_kwh: []
  peak_eur_kw_a: 50.0
  cap_kg_a: null
