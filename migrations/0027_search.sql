-- What each word of taste.synonyms comes to, once its rows are followed. The installer and a trigger fill it.
CREATE TABLE _taste.meanings (
  phrase text COLLATE "C" PRIMARY KEY, -- folded, and without spaces
  counts_as text[] NOT NULL,           -- the genres that it is, in ranking
  covers text[] NOT NULL,              -- every spelling that is blocked with it
  wanted tsquery,                      -- what it asks for in a search
  is_filler boolean NOT NULL
);

-- More words, in English, German, French and Spanish. A language model wrote them. A word that an admin has defined
-- keeps that meaning alone, and no word that was shipped before is here, so one that was deleted stays deleted.
INSERT INTO taste.synonyms (word, genre)
SELECT word, genre
FROM (VALUES
  -- Types
  ('Movie', 'film,filme,spielfilm,spielfilme,película,peli'),
  ('Series', 'show,tv show,tv series,serie,serien,série,fernsehserie,série télé'),
  ('Book', 'buch,bücher,livre,libro'),
  ('Game', 'spiel,spiele,jeu,jeux,juego'),

  -- Genres
  ('Action', 'acción'),
  ('Adventure', 'abenteuer,aventure,aventura,aventuras'),
  ('Animation', 'zeichentrick,dessin animé,dessins animés,animación,dibujos animados'),
  ('Biography', 'biopic,biografie,biographie,biografía'),
  ('Children', 'family,kinder,enfants,infantil,niños'),
  ('Comedy', 'komödie,komödien,lustig,lustiges,lustige,comédie,drôle,comedia,divertido,divertida'),
  ('Crime', 'krimi,policier,crimen'),
  ('Documentary', 'dokumentarfilm,dokumentation,doku,documentaire,documental'),
  ('Drama', 'drame'),
  ('Family', 'family,familie,familial,famille,familia'),
  ('Fantasy', 'fantastique,fantasía'),
  ('History', 'historical,historie,historique,histoire,historia,histórico'),
  ('Horror', 'gruselig,horreur,épouvante,terror,miedo'),
  ('Music', 'musik,musique,música'),
  ('Mystery', 'mystère,misterio'),
  ('Romance', 'liebesfilm,romantik,romantique,romántica,romántico'),
  ('Science Fiction', 'ciencia ficción'),
  ('Sport', 'sports,deporte,deportes'),
  ('Thriller', 'suspense,suspenso'),
  ('TV Movie', 'tv-film,fernsehfilm,téléfilm,película de tv'),
  ('War', 'krieg,kriegsfilm,guerre,guerra,bélica,krieg & politik,guerre & politique,guerra y política'),
  ('Western', 'oeste'),
  ('Action + Adventure', 'action & abenteuer,action & aventure,acción y aventura'),
  ('Romance + Comedy', 'romantische komödie,comédie romantique,comedia romántica'),
  ('Science Fiction + Fantasy', 'science-fiction & fantastique,ciencia ficción y fantasía'),
  ('Comedy + Series', 'sitcom'),

  -- Decades
  ('1920s', '20s,twenties,20er,années 20,años 20'), ('2020s', '20s,2020er,années 2020,años 2020'),
  ('1930s', '30s,thirties,30er,1930er,années 30,años 30'), ('1940s', '40s,forties,40er,1940er,années 40,años 40'),
  ('1950s', '50s,fifties,50er,1950er,années 50,años 50'), ('1960s', '60s,sixties,60er,1960er,années 60,años 60'),
  ('1970s', '70s,seventies,70er,1970er,années 70,años 70'), ('1980s', '80s,eighties,80er,1980er,années 80,años 80'),
  ('1990s', '90s,nineties,90er,1990er,années 90,años 90'), ('2000s', '00s,noughties,2000er,années 2000,años 2000'),
  ('2010s', '10s,2010er,années 2010,años 2010'),

  -- Filler
  ('', 'something,anything,good,best,great,like,please,recommend,i want,show me,looking for,to watch'),
  ('', 'etwas,gute,guter,beste,besten,für die,für den'),
  ('', 'quelque chose,meilleur,meilleurs,de,algo,mejores,buena,buenas')
) shipped (genre, words), string_to_table(words, ',') word
WHERE lower(word) NOT IN (SELECT lower(btrim(s.word)) FROM taste.synonyms s)
ON CONFLICT DO NOTHING;

-- Genres are told apart in a new way.
UPDATE _taste.refresh_state SET relearn = true;
